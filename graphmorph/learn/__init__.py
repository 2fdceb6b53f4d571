"""Estimators in scikit-learn's conventions: two transformers and a semi-supervised classifier.

It uses the core, and none of the packages beside it.
"""

from graphmorph.learn._front_classifier import FrontClassifier
from graphmorph.learn._manifold_filter import ManifoldFilter
from graphmorph.learn._profile import MorphologicalProfile

__all__ = ["FrontClassifier", "ManifoldFilter", "MorphologicalProfile"]
