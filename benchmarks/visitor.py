"""A visitor without a browser, who speaks Streamlit's websocket protocol to a server on loopback.

Like a browser, it polls when the page asks it to and tells the server which large messages it already holds.
"""

import asyncio
from contextlib import asynccontextmanager

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import connect

from tests.processes import PATIENCE


class Visitor:
    def __init__(self, socket, url):
        self._socket, self._url = socket, url
        self._changed = asyncio.Condition()
        self._held, self._polls, self._pages, self._widgets = {}, {}, {}, {}
        self._page = self.query = ""
        self.deltas = []  # what the latest whole run has drawn
        self.at_rest = False

    @property
    def title(self):
        return next((heading.body for heading in self.elements("heading") if heading.tag == "h1"), "")

    @property
    def polling(self):
        return bool(self._polls)

    def elements(self, kind):
        return [getattr(delta.new_element, kind) for delta in self.deltas if delta.new_element.HasField(kind)]

    def content(self):
        return b"".join(delta.SerializeToString() for delta in self.deltas)

    async def until(self, condition, seconds=PATIENCE):
        async with asyncio.timeout(seconds), self._changed:
            await self._changed.wait_for(lambda: self.at_rest and condition())

    async def open(self, path="", query=""):
        self.query = query
        await self._act(page_name=path)

    async def go(self, title):
        self._page, self._widgets = self._pages[title], {}
        await self._act()

    async def click(self, label):
        button = next(button for button in self.elements("button") if button.label == label)
        await self._act(WidgetState(id=button.id, trigger_value=True))

    async def tab(self, label):
        name = next(delta.add_block.tab_container.id for delta in self.deltas if delta.add_block.tab_container.id)
        self._widgets[name] = WidgetState(id=name, string_value=label)
        await self._act()

    async def _act(self, *triggers, **fields):
        self.at_rest = False
        await self._send(*triggers, **fields)
        await self.until(lambda: True)

    async def _send(self, *triggers, **fields):
        state = {
            "query_string": self.query,
            "page_script_hash": self._page,
            "widget_states": {"widgets": [*self._widgets.values(), *triggers]},
            "cached_message_hashes": list(self._held),
            "context_info": {"url": self._url, "color_scheme": "light"},
        }
        await self._socket.send(BackMsg(rerun_script=state | fields).SerializeToString())

    async def _poll(self, fragment, interval):
        while True:
            await asyncio.sleep(interval)
            await self._send(fragment_id=fragment, is_auto_rerun=True)

    def _stop_polling(self, fragments):
        for fragment in list(fragments):
            if (poll := self._polls.pop(fragment, None)) is not None:
                poll.cancel()

    async def _listen(self):
        async for data in self._socket:
            message = ForwardMsg.FromString(data)
            if message.metadata.cacheable:
                self._held[message.hash] = message
            self._hear(self._held[message.ref_hash] if message.ref_hash else message)
            if message.HasField("script_finished"):
                async with self._changed:
                    self._changed.notify_all()

    def _hear(self, message):
        match message.WhichOneof("type"):
            case "new_session" if not message.metadata.run.fragment_ids:
                self.deltas, self.at_rest = [], False
                self._stop_polling(self._polls)
            case "delta":
                self.deltas.append(message.delta)
            case "navigation":
                self._page = message.navigation.page_script_hash
                self._pages = {page.page_name: page.page_script_hash for page in message.navigation.app_pages}
            case "page_info_changed":
                self.query = message.page_info_changed.query_string
            case "auto_rerun":
                fragment = message.auto_rerun.fragment_id
                self._stop_polling([fragment])
                self._polls[fragment] = asyncio.create_task(self._poll(fragment, message.auto_rerun.interval))
            case "stop_auto_rerun":
                self._stop_polling(message.stop_auto_rerun.fragment_ids)
            case "script_finished" if message.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                self.at_rest = True


@asynccontextmanager
async def visit(server):
    address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    options = {"max_size": None, "open_timeout": PATIENCE, "ping_interval": None, "proxy": None}
    async with connect(address, subprotocols=["streamlit"], origin=server.url, **options) as socket:
        visitor = Visitor(socket, server.url)
        listening = asyncio.create_task(visitor._listen())
        try:
            yield visitor
        finally:
            visitor._stop_polling(visitor._polls)
            if not listening.cancel():
                listening.result()
