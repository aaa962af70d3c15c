"""The two models of forest: a raised, rough floor, or a volume of leaves that slow the wind."""

import numpy as np
from numpy.typing import ArrayLike

from foamabl.physics.constants import Array

CANOPY_OVER_DISPLACEMENT = 1.25  # below the canopy's top a displaced log law does not hold
FOREST_FLOOR_Z0 = 0.03  # m
USUAL_TREE_HEIGHT, USUAL_LEAF_AREA_INDEX = 15.0, 4.0
DRAG_COEFFICIENT = 0.2  # the force per unit mass is this, times the leaf area density, times the speed squared


def kondo(height: ArrayLike, cover: float = 0.8) -> tuple[Array, Array]:
    """The displacement height and roughness length of a closed forest, by Kondo and Yamazawa's rule::

        d = 0.8 h,    z0 = (1/4) (1/2) (h - d) cover

    This applies their z0 = sum(h_i s_i) / (4 S) to the parts of the crowns above d. The displaced log law holds only
    above the treetops.

    Parameters
    ----------
    height
        Tree height h, in m.
    cover
        Fraction of the ground that the crowns cover, from 0 to 1.

    Returns
    -------
    tuple[Array, Array]
        d and z0, in m.

    References
    ----------
    Kondo and Yamazawa (1986), Boundary-Layer Meteorology 35, 331-348, as applied by Krueger et al., Numerical modeling
    and validation of the wind flow over the lake Wannsee.
    """
    height = np.asarray(height, dtype=float)
    displacement = 0.8 * height
    return displacement, (height - displacement) * cover / 8


def ora(height: ArrayLike) -> tuple[Array, Array]:
    """The displacement height and roughness length of a forest, by the objective roughness approach::

        d = 2 h / 3,    z0 = 0.1 h

    The displaced log law holds only above the treetops.

    Parameters
    ----------
    height
        Tree height h, in m.

    Returns
    -------
    tuple[Array, Array]
        d and z0, in m.

    References
    ----------
    The method of the Global Wind Atlas 4.
    """
    height = np.asarray(height, dtype=float)
    return 2 * height / 3, 0.1 * height


def forest_floor(height: ArrayLike, rule: str) -> tuple[Array, Array]:
    """The displacement height and roughness length of a forest, by the named rule.

    Parameters
    ----------
    height
        Tree height h, in m.
    rule
        "kondo", "ora" or "drag".

    Returns
    -------
    tuple[Array, Array]
        d and z0, in m. For "drag" they are the tree height, and the z0 of the ground under the trees.

    References
    ----------
    See `kondo` and `ora`.
    """
    if rule == "drag":
        height = np.asarray(height, dtype=float)
        return height, np.full(height.shape, FOREST_FLOOR_Z0)
    return kondo(height) if rule == "kondo" else ora(height)


def leaf_area_density(levels: ArrayLike, height: ArrayLike, leaf_area_index: ArrayLike) -> Array:
    """The mean leaf area density in each layer of a forest::

        a = 12 s^2 (1 - s) LAI / h,    s = z / h

    There are few leaves among the trunks, and most at two thirds of the tree height.

    Parameters
    ----------
    levels
        Heights of the layers' edges above the ground, in m, along the last axis.
    height
        Tree height h, in m.
    leaf_area_index
        Leaf area per unit of ground area, LAI.

    Returns
    -------
    Array
        a in m2/m3. It is 0 above the trees.

    References
    ----------
    The shape is foamabl's own. docs/validation.md compares its winds with those measured in six canopies.
    """
    levels = np.asarray(levels, dtype=float)
    share = np.minimum(levels / np.maximum(height, 1e-6)[..., None], 1)
    return np.diff(share**3 * (4 - 3 * share)) * np.asarray(leaf_area_index)[..., None] / np.diff(levels)
