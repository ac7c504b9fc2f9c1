"""VTK image data: XML with the values in base64, x running fastest."""

import math
from base64 import b64encode
from collections.abc import Iterator

from latticeviz.errors import one_line
from latticeviz.io.exports.job import Export, Job
from latticeviz.io.exports.slabs import MEANING, slabs

FOOTER = b"""
        </DataArray>
      </PointData>
    </Piece>
  </ImageData>
</VTKFile>
"""


def plan(job: Job) -> Export:
    header, size = _header(job), 8 * math.prod(job.grid.shape)
    return Export(len(header) + (8 + size + 2) // 3 * 4 + len(FOOTER), True, lambda: _chunks(job, header, size))


def _byte_count(size: int) -> bytes:
    return size.to_bytes(8, "little")


def _chunks(job: Job, header: bytes, size: int) -> Iterator[bytes]:
    parts, pending = slabs(job, (2, 1, 0)), _byte_count(size)
    yield header
    for _, _, values in parts:
        # Whole groups of three bytes, or padding would appear in mid-stream.
        pending += values.astype("<f8").tobytes()
        whole = len(pending) // 3 * 3
        yield b64encode(pending[:whole])
        pending = pending[whole:]
    yield b64encode(pending) + FOOTER


def _text_array(name: str, text: str) -> str:
    data = one_line(text).encode() + b"\0"
    encoded = b64encode(_byte_count(len(data)) + data).decode()
    return f'<Array type="String" Name="{name}" NumberOfTuples="1" format="binary">{encoded}</Array>'


def _header(job: Job) -> bytes:
    grid = job.grid
    extent = " ".join(f"0 {count - 1}" for count in grid.shape)
    origin, spacing = (" ".join(map(repr, each.tolist())) for each in (grid.lower + grid.spacing / 2, grid.spacing))
    meaning = f"{job.quantity} in {job.value_unit}, {MEANING}; lengths in {job.length_unit}"
    # Point data, because contouring needs it.
    return f"""<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">
  <!-- {meaning} -->
  <ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">
    <FieldData>
      {_text_array("title", job.scene.title)}
      {_text_array("description", meaning)}
    </FieldData>
    <Piece Extent="{extent}">
      <PointData Scalars="potential">
        <DataArray type="Float64" Name="potential" format="binary">
          """.encode()
