"""The processor that numba compiles for: this one, unless numba's settings name another."""

from functools import cache

import numba
from llvmlite import binding


def name() -> str:
    """LLVM's name for it, such as "znver3"."""
    chosen = numba.config.CPU_NAME
    return str(binding.get_host_cpu_name() if chosen is None else chosen)


def has(feature: str) -> bool:
    """Whether it has a feature, such as "avx2". The kernel cache tells processors apart."""
    return f"+{feature}" in _features()


@cache
def _features() -> list[str]:
    """Each feature, with a plus or a minus before it."""
    if numba.config.CPU_FEATURES is not None:
        return str(numba.config.CPU_FEATURES).split(",")
    try:
        features = binding.get_host_cpu_features().flatten().split(",")
    except RuntimeError:  # LLVM cannot tell on some systems.
        return []
    return [feature for feature in features if numba.config.ENABLE_AVX or not feature.startswith("+avx")]
