"""Private variants of the schema, each in a descriptor pool of its own."""

from collections.abc import Callable, Iterable
from typing import Any

from google.protobuf.descriptor import Descriptor, FileDescriptor
from google.protobuf.descriptor_pb2 import DescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from shipmentroute.v1 import service_pb2


class SchemaCopy:
    """The whole schema, after `edit` has been called on each message."""

    def __init__(self, edit: Callable[[DescriptorProto], None]) -> None:
        self._pool = DescriptorPool()
        self._edit = edit
        self._copied: set[str] = set()
        self._copy(service_pb2.DESCRIPTOR)

    def descriptor(self, original: Descriptor) -> Descriptor:
        found: Descriptor = self._pool.FindMessageTypeByName(original.full_name)
        return found

    def message_type(self, original: Descriptor) -> Any:
        return GetMessageClass(self.descriptor(original))

    def _copy(self, file: FileDescriptor) -> None:
        if file.name in self._copied:
            return
        self._copied.add(file.name)
        for dependency in file.dependencies:
            self._copy(dependency)
        proto = FileDescriptorProto.FromString(file.serialized_pb)
        self._edit_all(proto.message_type)
        self._pool.AddSerializedFile(proto.SerializeToString())

    def _edit_all(self, messages: Iterable[DescriptorProto]) -> None:
        for message in messages:
            self._edit(message)
            self._edit_all(message.nested_type)
