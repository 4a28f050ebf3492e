"""The paper's method: a CP decomposition of the correlation tensor, then phase differences."""
