"""Antennas as points in a plane: the usual shapes, and whether some points lie on a line."""

from functools import lru_cache

import numpy as np

from .arrays import ComplexArray, FloatArray

Positions = tuple[tuple[float, float], ...]

_ROUNDING = 0.005  # of the smallest gap: how far off a line or a circle its typed positions may be
_SAME_PLACE = 1e-9  # of the array's size


def circle_positions(count: int, radius_m: float) -> Positions:
    """A uniform circle about the origin, anticlockwise from +x."""
    angles = 2 * np.pi * np.arange(count) / count
    return as_positions(radius_m * np.round(np.column_stack([np.cos(angles), np.sin(angles)]), 15))


def l_positions(count: int, spacing_m: float) -> Positions:
    """The corner at the origin, then the arm along +x, then that along +y, which is never the longer."""
    along_x = [(step, 0) for step in range(count // 2 + 1)]
    along_y = [(0, step) for step in range(1, count - count // 2)]
    return as_positions(spacing_m * np.array(along_x + along_y, dtype=float))


def resized(positions: Positions, count: int) -> Positions | None:
    """The uniform circle of the same radius, or the L or line of the same spacing, with `count` antennas.

    None if the positions are none of these.
    """
    points, gap_m = np.array(positions) @ np.array([1, 1j]), smallest_gap_m(positions)
    step, centre = points[1] - points[0], points.mean()

    def line(size: int) -> ComplexArray:
        return points[0] + step * np.arange(size)

    def ell(size: int) -> ComplexArray:
        return points[0] + step * (np.array(l_positions(size, 1)) @ np.array([1, 1j]))

    def circle(size: int) -> ComplexArray:
        turning = np.sign(((points[1] - centre) * (points[0] - centre).conj()).imag)
        return centre + (points[0] - centre) * np.exp(2j * np.pi * turning * np.arange(size) / size)

    for shape in (line, ell, circle):
        if np.abs(shape(len(points)) - points).max() <= _ROUNDING * gap_m:
            return as_positions(np.column_stack([shape(count).real, shape(count).imag]))
    return None


def as_positions(points: FloatArray) -> Positions:
    return tuple((x, y) for x, y in (points + 0.0).tolist())


def distances(points: FloatArray) -> FloatArray:
    """Between each pair of points (n, 2)."""
    return np.linalg.norm(points[:, None] - points, axis=2)


@lru_cache(maxsize=64)
def smallest_gap_m(positions: Positions) -> float:
    """The least distance between two antennas that do not share a place; zero if all do."""
    gaps = distances(np.array(positions))
    return float(f"{gaps.min(where=gaps > _SAME_PLACE * gaps.max(), initial=gaps.max()):.12g}")


def principal_axis_rad(points: FloatArray) -> float:
    """The azimuth, from 0 up to π, along which points (n, 2) spread most."""
    doubled = (((points - points.mean(axis=0)) @ np.array([1, 1j])) ** 2).sum()
    return float(np.round(np.angle(doubled) / 2, 14) % np.pi)


@lru_cache(maxsize=64)
def line_axis_rad(positions: Positions) -> float | None:
    """The azimuth of the line that holds all the positions, from 0 up to π, or None if there is none."""
    points = np.array(positions)
    axis = principal_axis_rad(points)
    astray = (points - points.mean(axis=0)) @ np.array([-np.sin(axis), np.cos(axis)])
    return axis if np.abs(astray).max() <= _ROUNDING * smallest_gap_m(positions) else None
