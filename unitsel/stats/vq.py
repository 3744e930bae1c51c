"""Vector quantisation. Codebooks are trained by faiss, which only training imports."""

import numpy as np

from unitsel.arrays import Array, Floats, Int16s, Ints, array_dataclass, require, within

_GRID_PERCENTILES = (0.01, 99.99)  # a grid's range, so that a stray vector cannot coarsen its cells


def train_codebook(vectors: Array, size: int, *, iterations: int = 12) -> Floats:
    """At most `size` centroids by k-means; the same vectors always give the same ones."""
    import faiss

    faiss.omp_set_num_threads(1)
    points = np.ascontiguousarray(vectors, np.float32)
    if len(points) <= size:
        return points
    kmeans = faiss.Kmeans(
        points.shape[1], size, niter=iterations, seed=1, min_points_per_centroid=1
    )
    kmeans.train(points)
    return np.asarray(kmeans.centroids)


def quantise(vectors: Array, codebook: Floats) -> Ints:
    """The index of each vector's nearest centroid."""
    import faiss

    faiss.omp_set_num_threads(1)
    _, nearest = faiss.knn(np.ascontiguousarray(vectors, np.float32), codebook, 1)
    return np.asarray(nearest[:, 0], np.int32)


@array_dataclass
class VqGrid:
    """A codebook of one or two dimensions, with a look-up table that quantises in constant time.

    The centroids are the nodes of the VQ grid in section 3 of Zhang, Gu and Gao (see
    `prosody/trees.py`). The table, `raster`, divides the space into equal cells.
    """

    nodes: Floats  # (nodes, dimensions)
    corner: Floats  # (dimensions,) the raster's lowest point
    cells_per_unit: Floats  # (dimensions,)
    raster: Int16s  # (cells,) * dimensions: the node nearest to each cell's centre

    def __post_init__(self) -> None:
        dimensions = self.raster.ndim
        require(self.nodes.shape[1:] == self.corner.shape == (dimensions,), "grid")
        require(self.cells_per_unit.shape == (dimensions,) and dimensions in (1, 2), "grid")
        require(self.raster.size and within(self.raster, 0, len(self.nodes)), "grid cells")

    def nearest(self, vectors: Array) -> Int16s:
        """The node of the cell that each vector lies in, or else of the nearest cell."""
        cells = (vectors.astype(np.float32) - self.corner) * self.cells_per_unit
        clipped = np.clip(cells, 0, np.array(self.raster.shape) - 1).astype(int)
        return np.asarray(self.raster[tuple(clipped.T)])


def train_grid(vectors: Array, *, nodes: int, cells: int) -> VqGrid:
    """A grid of `nodes` nodes and `cells` cells a side, which covers the vectors."""
    low, high = np.percentile(vectors, _GRID_PERCENTILES, axis=0)
    extent = high - low + 1e-6
    codebook = train_codebook(np.unique((vectors - low) / extent, axis=0), nodes)
    cell_centres = (np.arange(cells) + 0.5) / cells
    axes = np.meshgrid(*[cell_centres] * vectors.shape[1], indexing="ij")
    raster = quantise(np.stack(axes, axis=-1).reshape(-1, len(axes)), codebook)
    return VqGrid(
        (codebook * extent + low).astype(np.float32),
        low.astype(np.float32),
        (cells / extent).astype(np.float32),
        raster.reshape(axes[0].shape).astype(np.int16),
    )
