"""An MQTT subscription with a lasting session, whose owner says when a message may be acknowledged."""

from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from firmware_bridge.transports.link import Link
from shared.errors import Refusal
from shared.i18n import _


@dataclass(frozen=True)
class Delivery:
    payload: bytes
    retained: bool
    acknowledge: Callable[[], object]


class MqttTransport:
    def __init__(self, broker: str, topic: str, client_id: str, listener: Callable[[Delivery], None]) -> None:
        try:
            address = urlsplit(broker)
            if address.scheme != "mqtt" or not address.hostname or address.port == 0:
                raise ValueError(broker)
        except ValueError:
            raise Refusal(_("The broker must be written like mqtt://127.0.0.1:1883.")) from None
        if not topic or "+" in topic or "#" in topic:
            raise Refusal(_("The topic must name one kiln, without + or #."))
        self.link = Link()
        self._topic, self._listener = topic, listener
        self._client = client = mqtt.Client(
            CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True
        )
        if address.username:
            client.username_pw_set(unquote(address.username), unquote(address.password or ""))
        client.reconnect_delay_set(1, 2)
        client.on_connect = lambda _client, _data, _flags, code, _properties: self._connected(code)
        client.on_subscribe = lambda _client, _data, _mid, codes, _properties: self._subscribed(codes[0])
        client.on_connect_fail = lambda _client, _data: self.link.down(f"{address.hostname}:{address.port or 1883}")
        client.on_disconnect = lambda _client, _data, _flags, code, _properties: self.link.down(self.link.cause or code)
        client.on_message = lambda _client, _data, message: self._received(message)
        client.connect_async(address.hostname, address.port or 1883, keepalive=20)

    def start(self) -> None:
        self._client.loop_start()

    def stop(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _connected(self, code: ReasonCode) -> None:
        if code.is_failure:
            self.link.down(code)
        else:
            self._client.subscribe(self._topic, qos=1)

    def _subscribed(self, code: ReasonCode) -> None:
        if code.is_failure:
            self.link.down(code)
        else:
            self.link.up()

    def _received(self, message: mqtt.MQTTMessage) -> None:
        self._listener(
            Delivery(bytes(message.payload), message.retain, lambda: self._client.ack(message.mid, message.qos))
        )
