"""Estimators in scikit-learn's conventions: four transformers and a semi-supervised classifier.

It uses the core, and none of the packages beside it.
"""

from graphmorph.learn._manifold_filter import ManifoldFilter
from graphmorph.learn._profile import MorphologicalProfile
from graphmorph.learn.fronts._classifier import FrontClassifier
from graphmorph.learn.local._denoiser import ManifoldDenoiser
from graphmorph.learn.local._imputer import ManifoldImputer

__all__ = [
    "FrontClassifier",
    "ManifoldDenoiser",
    "ManifoldFilter",
    "ManifoldImputer",
    "MorphologicalProfile",
]
