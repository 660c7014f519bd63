"""A visitor without a browser: it speaks Streamlit's protocol, and draws nothing."""

import html
import re
import time
from urllib.parse import urlsplit

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

_VERDICT = re.compile(r'<p class="nc-verdict[^"]*">(.*?)</p>', re.S)


class LightClient:
    def __init__(self, base):
        address = f"ws://{urlsplit(base).netloc}/_stcore/stream"
        self._socket = connect(address, origin=base, max_size=None, proxy=None).__enter__()

    def open(self, address, wait=True):
        """The seconds until the page's verdict arrives, and the verdict."""
        started, parts, polling = time.perf_counter(), urlsplit(address), None
        self._page_hash = ""
        self._rerun(parts)
        verdict = None
        while wait and time.perf_counter() < started + 300:
            try:
                message = ForwardMsg.FromString(self._socket.recv(polling and polling.interval))
            except TimeoutError:  # as a browser asks after a run in progress
                self._rerun(parts, polling.fragment_id)
                continue
            if message.HasField("navigation"):
                self._page_hash = message.navigation.page_script_hash
            if message.HasField("auto_rerun"):
                polling = message.auto_rerun
            if not verdict and (found := _VERDICT.search(message.delta.new_element.html.body)):
                text = html.unescape(re.sub(r"<.*?>", "", found[1]))
                verdict, polling = (time.perf_counter() - started, text), None
            if verdict and message.HasField("script_finished"):
                return verdict
        assert not wait, f"{address} showed no verdict"
        return None

    def _rerun(self, parts, fragment_id=""):
        message = BackMsg()
        state = message.rerun_script
        state.page_name, state.query_string = parts.path.strip("/"), parts.query
        state.page_script_hash = self._page_hash
        state.fragment_id, state.is_auto_rerun = fragment_id, bool(fragment_id)
        self._socket.send(message.SerializeToString())

    def close(self):
        self._socket.close()
