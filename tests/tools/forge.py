"""Builds DomainAuth bundles from parts, sound or not, with none of domtool's code."""
import base64
import hashlib
import struct
import time

from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ed25519, padding

START = 1750000000
DAY = 86400
SERVICE = "1.3.6.1.4.1.58708.1.1"
METADATA = "1.3.6.1.4.1.58708.1.0"
ATTRIBUTION = "1.3.6.1.4.1.58708.1.2"
CONTENT_TYPE = "1.2.840.113549.1.9.3"
MESSAGE_DIGEST = "1.2.840.113549.1.9.4"
DATA = "1.2.840.113549.1.7.1"
HASHES = {"sha1": "1.3.14.3.2.26", "sha256": "2.16.840.1.101.3.4.2.1",
          "sha512": "2.16.840.1.101.3.4.2.3"}
CNAME, TXT, DNAME, DS, RRSIG, DNSKEY = 5, 16, 39, 43, 46, 48


def days(first, last):
    return START + first * DAY, START + last * DAY


def tlv(tag, *parts):
    body = b"".join(parts)
    size = len(body).to_bytes(4, "big").lstrip(b"\0")
    head = bytes([len(body)]) if len(body) < 128 else bytes([128 + len(size)]) + size
    return bytes([tag]) + head + body


def seq(*parts):
    return tlv(0x30, *parts)


def retag(tag, der):
    return bytes([tag]) + der[1:]


def integer(number):
    return tlv(2, number.to_bytes(number.bit_length() // 8 + 1, "big"))


def oid(text):
    first, second, *rest = map(int, text.split("."))
    body = b""
    for arc in [40 * first + second, *rest]:
        digits = [arc & 127]
        while arc := arc >> 7:
            digits.insert(0, arc & 127 | 128)
        body += bytes(digits)
    return tlv(6, body)


def stamp(seconds, form="%Y%m%d%H%M%SZ"):
    return time.strftime(form, time.gmtime(seconds)).encode()


def algorithm(scheme, salt=32):
    if scheme == "pkcs1":
        return seq(oid("1.2.840.113549.1.1.11"), tlv(5))
    digest = seq(oid(HASHES[scheme]))
    mask = seq(oid("1.2.840.113549.1.1.8"), digest)
    return seq(oid("1.2.840.113549.1.1.10"),
               seq(tlv(0xa0, digest), tlv(0xa1, mask), tlv(0xa2, integer(salt))))


def sign(key, scheme, data):
    if scheme == "pkcs1":
        return key.sign(data, padding.PKCS1v15(), hashes.SHA256())
    digest = getattr(hashes, scheme.upper())()
    return key.sign(data, padding.PSS(padding.MGF1(digest), 32), digest)


def key_info(key):
    return key.public_key().public_bytes(serialization.Encoding.DER,
                                         serialization.PublicFormat.SubjectPublicKeyInfo)


def pss_key_info(key, scheme="sha256", salt=32):
    numbers = key.public_key().public_numbers()
    return seq(algorithm(scheme, salt), tlv(3, b"\0", seq(integer(numbers.n), integer(numbers.e))))


def distinguished(*names):
    return seq(*(tlv(0x31, seq(oid("2.5.4.3"), tlv(12, name.encode()))) for name in names))


def extension(name, value, critical=True):
    return seq(oid(name), tlv(1, b"\xff") if critical else b"", tlv(4, value))


def authority(depth, critical=True):
    return extension("2.5.29.19", seq(tlv(1, b"\xff"), integer(depth)), critical)


class Certificate:
    def __init__(self, name, key, issuer=None, extensions=(), period=days(0, 30),
                 scheme="sha256", signed_by=None, info=None):
        self.key = key
        self.subject = distinguished(*([name] if isinstance(name, str) else name))
        issuer = issuer or self
        serial = integer(int.from_bytes(hashlib.sha256(self.subject).digest()[:8], "big"))
        self.id = seq(issuer.subject, serial)
        body = seq(tlv(0xa0, integer(2)), serial, algorithm(scheme), issuer.subject,
                   seq(*(tlv(23, stamp(end, "%y%m%d%H%M%SZ")) for end in period)), self.subject,
                   info or key_info(key), tlv(0xa3, seq(*extensions)) if extensions else b"")
        self.der = seq(body, algorithm(scheme),
                       tlv(3, b"\0", sign(signed_by or issuer.key, scheme, body)))


def attribute(name, *values):
    return seq(oid(name), tlv(0x31, *values))


def metadata(period=days(0, 30), service=SERVICE, form="%Y%m%d%H%M%SZ"):
    return attribute(METADATA, seq(retag(0x80, oid(service)), tlv(
        0xa1, tlv(0x80, stamp(period[0], form)), tlv(0x81, stamp(period[1], form)))))


def attribution(name):
    return attribute(ATTRIBUTION, tlv(12, name.encode()))


def signed_data(signer, enclosed, content, more=(), meta=metadata(), scheme="sha256",
                digest="sha256", signers=1, sid=None, unsigned=b"", key=None, without=None,
                encapsulate=False, content_type=DATA):
    standard = {CONTENT_TYPE: oid(content_type),
                MESSAGE_DIGEST: tlv(4, hashlib.new(digest, content).digest())}
    attributes = tlv(0x31, *(attribute(*pair) for pair in standard.items() if pair[0] != without),
                     meta, *more)
    info = seq(integer(1), sid or signer.id, seq(oid(HASHES[digest])), retag(0xa0, attributes),
               algorithm(scheme), tlv(4, sign(key or signer.key, scheme, attributes)),
               tlv(0xa1, unsigned) if unsigned else b"")
    return seq(oid("1.2.840.113549.1.7.2"), tlv(0xa0, seq(
        integer(1), tlv(0x31, seq(oid(HASHES[digest]))),
        seq(oid(DATA), tlv(0xa0, tlv(4, content)) if encapsulate else b""),
        tlv(0xa0, *(c.der for c in enclosed)), tlv(0x31, info * signers))))


def bundle(messages, organisation, last, version=0):
    return seq(retag(0x80, integer(version)), tlv(0xa1, *(tlv(4, m) for m in messages)),
               retag(0xa2, organisation.der), retag(0xa3, last))


def wire(name):
    return b"".join(bytes([len(x)]) + x.encode() for x in name.split(".") if x) + b"\0"


def rrset(owner, kind, data):
    return b"".join(wire(owner) + struct.pack(">HHIH", kind, 1, 300, len(d)) + d
                    for d in sorted(data))


def txt(text):
    return bytes([len(text)]) + text.encode()


def key_record(key, rest="86400", code=1, info=None):
    digest = base64.b64encode(hashlib.sha256(info or key_info(key)).digest()).decode().rstrip("=")
    return txt(f"0 {code} 1 {digest} {rest}")


class Zone:
    def __init__(self, name, flags=257):
        self.name = name
        self.key = ed25519.Ed25519PrivateKey.generate()
        self.dnskey = struct.pack(">HBB", flags, 3, 15) + self.key.public_key().public_bytes(
            serialization.Encoding.Raw, serialization.PublicFormat.Raw)
        total = sum(struct.unpack(">18H", self.dnskey))
        self.tag = (total + (total >> 16)) & 0xffff
        self.ds = struct.pack(">HBB", self.tag, 15, 2) + hashlib.sha256(
            wire(name) + self.dnskey).digest()

    def answer(self, owner, kind, data, periods=(days(0, 30),), signed_as=None):
        """A message with the RRset, and a signature for each period."""
        signed_as = signed_as or owner
        labels = len([x for x in signed_as.split(".") if x not in ("", "*")])
        heads = [struct.pack(">HBBIIIH", kind, 15, labels, 300, end, start, self.tag)
                 + wire(self.name) for start, end in periods]
        signatures = [head + self.key.sign(head + rrset(signed_as, kind, data)) for head in heads]
        return (struct.pack(">6H", 0, 0x8400, 1, len(data) + len(periods), 0, 0) + wire(owner)
                + struct.pack(">HH", kind, 1) + rrset(owner, kind, data)
                + rrset(owner, RRSIG, signatures))

    def keys(self, *others, **options):
        return self.answer(self.name, DNSKEY, [z.dnskey for z in (self, *others)], **options)

    def delegate(self, child, **options):
        return self.answer(child.name, DS, [child.ds], **options)
