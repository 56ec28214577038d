"""An L2TPv3 peer over UDP that a test scripts, written from RFC 3931 and sharing no code."""
import hashlib
import hmac
import socket
import struct

from .system import DEADLINE_S

SCCRQ, SCCRP, SCCCN, STOPCCN, HELLO, ICRQ, ICRP, ICCN, CDN, SLI, ACK = (
    1, 2, 3, 4, 6, 10, 11, 12, 14, 16, 20)
RESULT, HOST_NAME, RANDOM_VECTOR, DIGEST, ROUTER_ID, CONNECTION_ID, CAPABILITIES = (
    1, 7, 36, 59, 60, 61, 62)
LOCAL_SESSION, REMOTE_SESSION, COOKIE, REMOTE_END, SUBLAYER, SEQUENCING, STATUS, NONCE = (
    63, 64, 65, 66, 69, 70, 71, 73)
HEADER = struct.Struct("!HHIHH")
DIGEST_AT = slice(27, 43)
DATA = bytes.fromhex("0003 0000")


def avp(kind, value, flags=0x8000):
    return struct.pack("!HHH", flags | 6 + len(value), 0, kind) + value


def avps_of(body):
    found = {}
    while body:
        flags, _, kind = struct.unpack_from("!HHH", body)
        found[kind], body = body[6:flags & 0x3ff], body[flags & 0x3ff:]
    return found


class Lcce:
    """It is asked on port 1701, and answers from `port`. It sends nothing twice."""

    def __init__(self, router, pe, password, port):
        router.set_loopback(router.loopback)
        router.ip(f"route replace {pe.loopback} via {router.pe_address}")
        self.listener, self.socket = (router.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        self.listener.bind((router.loopback, 1701))
        self.socket.bind((router.loopback, port))
        self.socket.connect((pe.loopback, 1701))
        for one in self.listener, self.socket:
            one.settimeout(DEADLINE_S)
        self.hiding, self.signing = (hmac.digest(password.encode(), bytes([purpose]), "md5")
                                     for purpose in (1, 2))
        self.nonce, self.far_nonce = b"a nonce that is longer than ours", b""
        self.connection = self.ns = self.nr = 0

    def hidden(self, kind, value):
        """A value of up to 14 bytes, with its vector."""
        pad = hashlib.md5(struct.pack("!H", kind) + self.hiding + b"vector").digest()
        clear = struct.pack("!H", len(value)) + value
        return avp(RANDOM_VECTOR, b"vector") + avp(
            kind, bytes(a ^ b for a, b in zip(clear, pad)), 0xc000)

    def _digest(self, nonces, message):
        zeroed = bytearray(message)
        zeroed[DIGEST_AT] = bytes(16)
        return hmac.digest(self.signing, nonces + zeroed, "md5")

    def say(self, kind, *avps):
        body = avp(0, struct.pack("!H", kind)) + avp(DIGEST, bytes(17)) + b"".join(avps)
        message = bytearray(
            HEADER.pack(0xc803, HEADER.size + len(body), self.connection, self.ns, self.nr) + body)
        message[DIGEST_AT] = self._digest(self.nonce + self.far_nonce, message)
        self.ns += kind != ACK
        self.socket.send(message)

    def hear(self, kind):
        """The AVPs of the next new message, which must be of this kind and rightly signed."""
        while True:
            message = (self.listener if kind == SCCRQ else self.socket).recv(4096)
            if message.startswith(DATA):
                continue
            avps = avps_of(message[HEADER.size:])
            if avps[0][1] != ACK and HEADER.unpack_from(message)[3] == self.nr:
                break
        assert avps[0][1] == kind
        assert message[DIGEST_AT] == self._digest(
            self.far_nonce and self.far_nonce + self.nonce, message)
        self.nr += 1
        return avps

    def accept(self):
        request = self.hear(SCCRQ)
        self.connection, self.far_nonce = int.from_bytes(request[CONNECTION_ID]), request[NONCE]
        self.say(SCCRP, avp(NONCE, self.nonce), avp(HOST_NAME, b'far\x1b[2J"\xff'),
                 avp(ROUTER_ID, bytes(4)), avp(CONNECTION_ID, b"conn"), avp(CAPABILITIES, b"\0\5"))
        self.hear(SCCCN)
        return request

    def data(self):
        """The next data message, from its session ID on."""
        while not (message := self.socket.recv(4096)).startswith(DATA):
            pass
        return message[len(DATA):]
