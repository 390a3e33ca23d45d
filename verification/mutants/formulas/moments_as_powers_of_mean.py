"""E Zⁿ taken as (E Z)ⁿ."""

import cascade_core as core


def size_moment(n, k, p, x0, cap):
    return core.size_moment(1, k, p, x0, cap) ** n
