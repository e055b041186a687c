"""The wavelets that the thesis features, and its diagnostic classes."""

import pandas as pd

FEATURED = ["sym4", "db4", "bior1.1"]
"""The best of each family in the thesis, in its order."""
CLASSES = {
    "Myocardial infarction": ["Myocardial infarction"],
    "Cardiomyopathy or heart failure": [
        "Cardiomyopathy",
        "Heart failure (NYHA 2)",
        "Heart failure (NYHA 3)",
        "Heart failure (NYHA 4)",
    ],
    "Bundle branch block": ["Bundle branch block"],
    "Dysrhythmia": ["Dysrhythmia"],
    "Myocardial hypertrophy": ["Hypertrophy"],
    "Valvular heart disease": ["Valvular heart disease"],
    "Myocarditis": ["Myocarditis"],
    "Miscellaneous": ["Stable angina", "Unstable angina", "Palpitation"],
    "Healthy control": ["Healthy control"],
}
"""The nine classes of its section 1.3.1, as PTB's headers word them."""
UNKNOWN = "n/a"


def classes_of(diagnoses: pd.Series) -> pd.Series:
    """Return each diagnosis's class, or "" for none. Another database's wording stays."""
    known = {wording: name for name, wordings in CLASSES.items() for wording in wordings}
    return diagnoses.replace(known | {UNKNOWN: ""})
