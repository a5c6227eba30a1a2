"""A model as compressed JSON, for what is kept for every rider."""

import threading

import zstandard
from pydantic import BaseModel


class _Zstandard(threading.local):
    """Making a compressor takes longer than using it, but two threads may not share one."""

    def __init__(self) -> None:
        self.compress = zstandard.ZstdCompressor(level=1).compress
        self.decompress = zstandard.ZstdDecompressor().decompress


_zstandard = _Zstandard()


def packed_model(model: BaseModel) -> bytes:
    return _zstandard.compress(model.model_dump_json(exclude_defaults=True).encode())


def unpacked_json(data: bytes) -> bytes:
    return _zstandard.decompress(data)
