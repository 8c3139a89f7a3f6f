"""A configured source: its transport, joined through its protocol to the recorder or the receiver."""

from collections.abc import Callable

from field_agent import clock
from field_agent.config import SourceConfig
from field_agent.readings import Arrival
from field_agent.receiver import Receiver
from field_agent.recorder import Recorder
from firmware_bridge.protocols import json_probes
from firmware_bridge.protocols.lines import LineSplitter
from firmware_bridge.protocols.nmea import NmeaDecoder
from firmware_bridge.transports.mqtt import Delivery, MqttTransport
from firmware_bridge.transports.serial_port import Listener, SerialTransport
from shared.errors import Refusal
from shared.i18n import _
from shared.signing import digest


class Source:
    def __init__(self, config: SourceConfig, device: str, recorder: Recorder, receiver: Receiver) -> None:
        self.config = config
        self.garbled = 0
        self._recorder, self._receiver = recorder, receiver
        self.transport: SerialTransport | MqttTransport
        if config.format == "nmea":
            self.transport = SerialTransport(config.serial or "", config.baud or 9600, self._fix_listener)
        elif config.serial:
            self.transport = SerialTransport(config.serial, config.baud or 115200, self._line_listener)
        else:
            # The broker keeps a session's subscriptions, so a changed topic needs a new one.
            session = "corebook" + digest(f"{device} {config.name} {config.topic}".encode())[:15]
            try:
                self.transport = MqttTransport(config.broker or "", config.topic or "", session, self._delivered)
            except Refusal as refusal:
                raise Refusal(_("config.toml, source “{name}”: {cause}", name=config.name, cause=refusal)) from None

    def _fix_listener(self) -> Listener:
        decoder = NmeaDecoder()

        def listen(data: bytes) -> None:
            for fix in decoder.feed(data) if data else decoder.flush():
                self._receiver.take(fix)

        return listen

    def _line_listener(self) -> Listener:
        splitter = LineSplitter()

        def listen(data: bytes) -> None:
            for line in splitter.feed(data):
                self._record(line)

        return listen

    def _delivered(self, delivery: Delivery) -> None:
        self._record(delivery.payload, delivery.retained, delivery.acknowledge)

    def _record(self, payload: bytes, retained: bool = False, acknowledge: Callable[[], object] | None = None) -> None:
        found = json_probes.decode(payload)
        self.garbled += found is None
        # A retained message is an old value. It still queues, so that acknowledgements stay in order.
        kept = [] if retained or found is None else found
        self._recorder.submit(Arrival(self.config.name, self.config.roles, clock.stamp(), kept), acknowledge)
