"""The rq queues."""

from rq import Queue
from rq.serializers import JSONSerializer

from worker.store.connection import Client


def queue_of(client: Client, name: str) -> Queue:
    return Queue(name, connection=client, serializer=JSONSerializer)
