"""The scikit-learn classifiers that the accuracy and training benchmarks compare with."""

from __future__ import annotations

from typing import Any

from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from timing import THREADS


def peers() -> dict[str, Any]:
    """5-NN weighted by distance, 200 trees, and an RBF SVM from a 3 × 3 grid in three folds."""
    grid = {"C": [1, 10, 100], "gamma": ["scale", 0.1, 1]}
    return {
        "5-NN": make_pipeline(StandardScaler(), KNeighborsClassifier(5, weights="distance")),
        "Forest": RandomForestClassifier(200, random_state=0, n_jobs=THREADS),
        "SVM": make_pipeline(StandardScaler(), GridSearchCV(SVC(), grid, cv=3, n_jobs=THREADS)),
    }
