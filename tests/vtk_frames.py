"""Read an XDMF series with VTK, as ParaView does, and pickle each time's blocks."""

import pickle
import sys
from pathlib import Path

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader


def blocks(data):
    if data.IsA("vtkMultiBlockDataSet"):
        return [one for k in range(data.GetNumberOfBlocks()) for one in blocks(data.GetBlock(k))]
    arrays = {
        "points": data.GetPoints().GetData(),
        "cells": data.GetCells().GetConnectivityArray(),
    } | {
        fields.GetArrayName(k): fields.GetArray(k)
        for fields in (data.GetPointData(), data.GetCellData())
        for k in range(fields.GetNumberOfArrays())
    }
    return [{name: vtk_to_numpy(array).copy() for name, array in arrays.items()}]


if __name__ == "__main__":
    reader, frames = vtkXdmfReader(), {}
    reader.SetFileName(sys.argv[1])
    reader.UpdateInformation()
    for time in reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS()):
        reader.UpdateTimeStep(time)
        frames[time] = blocks(reader.GetOutputDataObject(0))
    Path(sys.argv[2]).write_bytes(pickle.dumps(frames))
