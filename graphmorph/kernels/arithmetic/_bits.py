"""Counting the ones of a uint64, and the zeros at either end of one that is not 0."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from graphmorph.runtime._jit import in_llvm

_ONE = np.uint64(1)


def _leading(builder: Any, word: Any) -> Any:
    return builder.ctlz(word, ir.IntType(1)(0))


def _trailing(builder: Any, word: Any) -> Any:
    return builder.cttz(word, ir.IntType(1)(0))


def _ones(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@in_llvm(types.uint64, _ones)
def count_ones(word: Any) -> Any:
    count = np.uint64(0)
    while word:
        word, count = word & (word - _ONE), count + _ONE
    return count


@in_llvm(types.uint64, _leading)
def leading_zeros(word: Any) -> Any:
    count = np.uint64(64)
    while word:
        word, count = word >> _ONE, count - _ONE
    return count


@in_llvm(types.uint64, _trailing)
def trailing_zeros(word: Any) -> Any:
    return np.uint64(63) - leading_zeros(word ^ (word - _ONE))
