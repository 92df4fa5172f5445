"""The child process: runs pickled calls from its standard input until that closes."""

from __future__ import annotations

import faulthandler
import gc
import os
import pickle
import signal
import sys

from sbmlgrn.batch import parent_pipe
from sbmlgrn.batch.replies import Reply
from sbmlgrn.errors import SbmlgrnError

_GRACE_SECONDS = 5


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C, and kills us
    gc.set_threshold(200_000)  # imports make many objects and little garbage to scan for
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    parent_pipe.connect(replies)
    os.dup2(2, 1)  # what a native library prints must not mix with the replies
    while True:
        try:
            seconds, packed = pickle.load(requests)
        except EOFError:
            return
        # Should the parent die first, this ends a hang even inside native code.
        faulthandler.dump_traceback_later(seconds + _GRACE_SECONDS, exit=True)
        reply: Reply[object]
        try:
            reply = Reply(value=pickle.loads(packed)())
        except SbmlgrnError as error:
            reply = Reply(error=error)
        except Exception as error:
            reply = Reply(error=SbmlgrnError(f"internal error, please report it: {error!r}"))
        parent_pipe.send(reply)
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    serve()
