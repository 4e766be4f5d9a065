"""What a VTK reader sees in an index. Under pvpython, writes that for each of ParaView's."""

import json
import sys
from pathlib import Path


def describe(reader):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
    from vtkmodules.vtkFiltersCore import vtkCellCenters

    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())
    states = []
    for time in times:
        reader.UpdateTimeStep(time)
        grid = reader.GetOutputDataObject(0)
        centers = vtkCellCenters()
        centers.SetInputData(grid)
        centers.Update()
        cells = grid.GetCellData()
        arrays = {
            cells.GetArrayName(number): cells.GetArray(number)
            for number in range(cells.GetNumberOfArrays())
        }
        arrays["centers"] = centers.GetOutput().GetPoints().GetData()
        state = {name: vtk_to_numpy(array).tolist() for name, array in arrays.items()}
        states.append({**state, "bounds": list(grid.GetBounds())})
    return {"times": list(times), "states": states}


if __name__ == "__main__":
    from paraview import simple

    index, answer = sys.argv[1:]
    proxies = [
        simple.XDMFReader(FileNames=[index]),
        simple.Xdmf3ReaderS(FileName=[index]),
        simple.Xdmf3ReaderT(FileName=[index]),
    ]
    seen = [describe(proxy.GetClientSideObject()) for proxy in proxies]
    Path(answer).write_text(json.dumps(seen))
