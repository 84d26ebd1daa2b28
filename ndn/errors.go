package ndn

import "errors"

// ErrMalformed matches, through [errors.Is], every error of this package that
// reports bytes which break the wire format.
var ErrMalformed = errors.New("malformed NDN packet")

// wireError is a constant, so that refusing a flood of garbage allocates nothing.
type wireError string

func (e wireError) Error() string { return string(e) }

func (wireError) Is(target error) bool { return target == ErrMalformed }

// Malformations that a caller may want to tell from the others.
const (
	// ErrTruncated reports input that ends inside an element.
	ErrTruncated wireError = "TLV element is cut short"
	// ErrTooLarge reports a packet of more than MaxPacketSize bytes.
	ErrTooLarge wireError = "packet is larger than 8800 bytes"
	// ErrSelectors reports an Interest of packet format v0.2, with Selectors or
	// Scope. [Interest.Parse] has set its Wire and Name.
	ErrSelectors wireError = "Interest has the Selectors of packet format v0.2"
	// ErrUnknownField reports an NDNLPv2 header field that a receiver may not
	// ignore. [LpPacket.Parse] has read and checked the other fields, for the
	// use of observers such as capture readers.
	ErrUnknownField wireError = "LpPacket has an unknown header field that may not be ignored"
)

const (
	errLongNumber    wireError = "TLV type or length is not in its shortest form"
	errTypeRange     wireError = "TLV type is outside 1 to 4294967295"
	errInteger       wireError = "NonNegativeInteger is not 1, 2, 4 or 8 bytes long"
	errComponentType wireError = "name component type is outside 1 to 65535"
	errDigestLength  wireError = "digest component is not 32 bytes long"
	errPacketType    wireError = "packet is not of the expected type"
	errTrailing      wireError = "bytes follow the end of the packet"
	errNoName        wireError = "packet does not start with a Name"
	errEmptyName     wireError = "Interest name has no components"
	errCritical      wireError = "critical element is unknown, repeated or out of order"
	errFieldLength   wireError = "element has the wrong length for its type"
	errEmptyHint     wireError = "ForwardingHint holds no Name"
	errParameters    wireError = "name's parameters digest does not match the ApplicationParameters"
	errNoSignature   wireError = "Data lacks SignatureInfo or SignatureValue"
	errSignatureType wireError = "SignatureInfo does not start with a SignatureType below 65536"
	errFinalBlock    wireError = "FinalBlockId is not one name component"
	errFieldOrder    wireError = "LpPacket field is repeated or out of order"
	errFragmentIndex wireError = "FragIndex is not below FragCount"
	errNoSequence    wireError = "fragment has no Sequence"
)
