"""Tasks whose worker dies. They stand apart, since a worker has to import them."""

import os
from multiprocessing.connection import Connection

from engine.batch.worker import Answer, work


def work_or_die(task):
    if float(task.values["budget_eur"]) == 2000:
        os._exit(1)
    return work(task)


def die_while_answering():
    send = Connection._send

    def send_half(connection, message):
        send(connection, message[: len(message) // 2])
        os._exit(1)

    Connection._send = send_half
    return Answer("x" * 1000)
