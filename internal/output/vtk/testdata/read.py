"""Prints, as JSON, what VTK's own reader finds in a .vti file."""

import json
import sys

from vtkmodules.vtkIOXML import vtkXMLImageDataReader


def main(path: str) -> None:
    reader = vtkXMLImageDataReader()
    reader.SetFileName(path)
    reader.Update()
    image = reader.GetOutput()
    cells = range(image.GetNumberOfCells())
    temperature = image.GetCellData().GetScalars()
    solid = image.GetCellData().GetArray("solid")
    seen = {
        "bounds": image.GetBounds(),
        "scalars": temperature.GetName(),
        "probe": temperature.GetValue(image.ComputeCellId([3, 2, 1])),
        "last": temperature.GetValue(cells[-1]),
        "further": image.GetCellData().GetArray("start_k").GetValue(cells[-1]),
        "solid": sum(solid.GetTuple1(cell) == 1 for cell in cells),
        "hidden": sum(not image.IsCellVisible(cell) for cell in cells),
    }
    print(json.dumps(seen))


if __name__ == "__main__":
    main(sys.argv[1])
