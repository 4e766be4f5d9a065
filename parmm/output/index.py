"""The XDMF file that opens a run's snapshots in ParaView as one time series."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import h5py
import numpy as np

from parmm.case import Case
from parmm.case.names import velocity_names

NAME = "snapshots.xdmf"
_GROUP = "XDMF"


def add_viewer_items(file: h5py.File, case: Case, fields: Sequence[str]) -> None:
    """Give a snapshot what the index points to. Only the cells' edges take any space."""
    grid = case.grid
    shape = _shape(case)
    group = file.create_group(_GROUP)
    edges = [np.linspace(*grid.extents[a], grid.cells[a] + 1) for a in range(grid.dimensions)]
    # Viewers draw no line of cells, so a 1D grid becomes a strip.
    edges.append(np.array([0.0, np.ptp(edges[0]) / 20]))
    group["x_edges"], group["y_edges"] = edges[:2]

    # Fields go by number, so that no reader has to parse a material's name in a path.
    for number, name in enumerate(case.field_names):
        if name in fields:
            group[f"field_{number}"] = file[name]
        else:
            # A resumed run may choose more fields, and the index then asks every file for them.
            group.create_dataset(f"field_{number}", shape, "f4", fillvalue=np.nan)

    # Viewers want three interleaved components: a virtual dataset shows the stored ones so.
    components = velocity_names(case.grid.axis_names)
    if not set(components) <= set(fields):
        group.create_dataset("velocity", (*shape, 3), "f4", fillvalue=np.nan)
        return
    layout = h5py.VirtualLayout((*grid.shape, 3), file[components[0]].dtype)
    for axis, name in enumerate(components):
        layout[..., axis] = h5py.VirtualSource(".", name, grid.shape, file[name].dtype)
    group.create_virtual_dataset("velocity", layout, fillvalue=0)
    if "VTKHDF/CellData" in file:
        file["VTKHDF/CellData/velocity"] = group["velocity"]


def index_text(case: Case, snapshots: Sequence[tuple[str, float]], fields: Sequence[str]) -> str:
    """The index of these snapshots, each given by its file's name and its time."""
    root = Element("Xdmf", Version="2.0")
    series = SubElement(
        SubElement(root, "Domain"),
        "Grid",
        Name="snapshots",
        GridType="Collection",
        CollectionType="Temporal",
    )
    rows, columns = _shape(case)
    scalars = [(number, name) for number, name in enumerate(case.field_names) if name in fields]
    for file, time in snapshots:
        grid = SubElement(series, "Grid", Name="grid", GridType="Uniform")
        SubElement(grid, "Time", Value=repr(float(time)))
        nodes = f"{rows + 1} {columns + 1}"
        SubElement(grid, "Topology", TopologyType="2DRectMesh", Dimensions=nodes)
        geometry = SubElement(grid, "Geometry", GeometryType="VXVY")
        _item(geometry, file, "x_edges", (columns + 1,))
        _item(geometry, file, "y_edges", (rows + 1,))
        for number, name in scalars:
            _item(_attribute(grid, name, "Scalar"), file, f"field_{number}", (rows, columns))
        if set(velocity_names(case.grid.axis_names)) <= set(fields):
            _item(_attribute(grid, "velocity", "Vector"), file, "velocity", (rows, columns, 3))
    indent(root)
    # Character references in place of all that is not ASCII: no locale can then spoil a name.
    return '<?xml version="1.0"?>\n' + tostring(root, "us-ascii").decode() + "\n"


def _shape(case: Case) -> tuple[int, ...]:
    return (1, *case.grid.shape)[-2:]


def _attribute(grid: Element, name: str, kind: str) -> Element:
    return SubElement(grid, "Attribute", Name=name, AttributeType=kind, Center="Cell")


def _item(parent: Element, file: str, dataset: str, shape: tuple[int, ...]) -> None:
    sizes = " ".join(map(str, shape))
    item = SubElement(
        parent, "DataItem", Dimensions=sizes, NumberType="Float", Precision="8", Format="HDF"
    )
    # No folder in the path, so the run's folder can be moved.
    item.text = f"{file}:/{_GROUP}/{dataset}"
