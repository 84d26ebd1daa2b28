package protocol

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/namefold/namefold/ndn"
)

// A schema gives each known field of a message its name and a check of its value.
type schema map[uint32]fieldRule

type fieldRule struct {
	name  string
	check func(value []byte) error
}

func isText([]byte) error { return nil }

func isName(value []byte) error { return ndn.Name(value).Validate() }

func isNumber(value []byte) error {
	_, err := ndn.ParseNumber(value)
	return err
}

func isWrappedName(value []byte) error {
	name, err := unwrap(value, Name)
	return errors.Join(err, isName(name))
}

var parametersSchema = schema{
	Name: {"Name", isName}, FaceID: {"FaceId", isNumber}, URI: {"Uri", isText}, LocalURI: {"LocalUri", isText},
	Origin: {"Origin", isNumber}, Cost: {"Cost", isNumber}, Capacity: {"Capacity", isNumber}, Count: {"Count", isNumber},
	Flags: {"Flags", isNumber}, Mask: {"Mask", isNumber}, Strategy: {"Strategy", isWrappedName},
	ExpirationPeriod: {"ExpirationPeriod", isNumber}, Persistency: {"FacePersistency", isNumber}, MTU: {"Mtu", isNumber},
	MarkInterval: {"BaseCongestionMarkingInterval", isNumber}, MarkThreshold: {"DefaultCongestionThreshold", isNumber},
}

var querySchema = schema{
	FaceID: {"FaceId", isNumber}, URIScheme: {"UriScheme", isText}, URI: {"Uri", isText}, LocalURI: {"LocalUri", isText},
	Scope: {"FaceScope", isNumber}, Persistency: {"FacePersistency", isNumber}, LinkType: {"LinkType", isNumber},
}

// ParameterName returns what the protocol calls a field of ControlParameters.
func ParameterName(typ uint32) string { return parametersSchema[typ].name }

// unwrap returns the value of wire, which must be one element of this type.
func unwrap(wire []byte, want uint32) (Record, error) {
	typ, value, rest, err := ndn.ReadTLV(wire)
	if err == nil && (typ != want || len(rest) > 0) {
		return nil, fmt.Errorf("expected one element of type %d", want)
	}
	return value, err
}

// parse returns the known fields of a record, which have passed their checks.
func (s schema) parse(record Record) (known Fields, err error) {
	fields, err := record.Parse()
	for _, field := range fields {
		if rule, ok := s[field.Type]; ok {
			if err := rule.check(field.Value); err != nil {
				return nil, fmt.Errorf("%s: %w", rule.name, err)
			}
			known = append(known, field)
		} else if ndn.IsCritical(field.Type) {
			return nil, fmt.Errorf("unknown field of critical type %d", field.Type)
		}
	}
	return known, err
}

func (s schema) parseWrapped(wire []byte, typ uint32) (Fields, error) {
	record, err := unwrap(wire, typ)
	if err != nil {
		return nil, err
	}
	return s.parse(record)
}

// ParseParameters reads a ControlParameters element.
func ParseParameters(wire []byte) (Fields, error) {
	return parametersSchema.parseWrapped(wire, ControlParameters)
}

// ParseFaceQuery reads a FaceQueryFilter element.
func ParseFaceQuery(wire []byte) (Fields, error) { return querySchema.parseWrapped(wire, FaceQuery) }

// Response is the outcome of a command. Its codes are those of HTTP.
type Response struct {
	Code uint64
	Text string
	Body Record // the value of a ControlParameters element
}

// Encode returns the ControlResponse element. It always has ControlParameters,
// without which ndnd's tools do not show the code and text.
func (r Response) Encode() Record {
	return Record{}.Number(StatusCode, r.Code).Text(StatusText, r.Text).Bytes(ControlParameters, r.Body).Wrap(ControlResponse)
}

var responseSchema = schema{StatusCode: {"StatusCode", isNumber}, StatusText: {"StatusText", isText}, ControlParameters: {"ControlParameters", isText}}

// ParseResponse reads a ControlResponse element.
func ParseResponse(wire []byte) (Response, error) {
	fields, err := responseSchema.parseWrapped(wire, ControlResponse)
	if err == nil && !fields.Has(StatusCode) {
		err = errors.New("the response has no StatusCode")
	}
	body, _ := fields.Get(ControlParameters)
	return Response{Code: fields.Number(StatusCode, 0), Text: fields.Text(StatusText), Body: body}, err
}

// Milliseconds reads a period, and caps it at [ndn.MaxDuration].
func Milliseconds(count uint64) time.Duration {
	return time.Duration(min(count, uint64(ndn.MaxDuration.Milliseconds()))) * time.Millisecond
}

const (
	contentAnnouncement = 5
	validityPeriod      = 253
	notBefore           = 254
	notAfter            = 255
)

var announcementSchema = schema{ExpirationPeriod: {"ExpirationPeriod", isNumber}, validityPeriod: {"ValidityPeriod", isText}}

// ParseAnnouncement reads a prefix announcement, and returns how long it holds
// from now: 0 outside its period of validity.
func ParseAnnouncement(wire []byte, now time.Time) (prefix ndn.Name, lifetime time.Duration, err error) {
	var data ndn.Data
	if err := data.Parse(wire); err != nil {
		return nil, 0, err
	}
	if keyword := data.Name.At(-3); keyword.Type() != ndn.TypeKeyword || string(keyword.Value()) != "PA" ||
		data.Name.At(-2).Type() != ndn.TypeVersion || data.Name.At(-1).Type() != ndn.TypeSegment || data.ContentType != contentAnnouncement {
		return nil, 0, errors.New("an announcement is Data of content type 5 named PREFIX/32=PA/VERSION/SEGMENT")
	}
	fields, err := announcementSchema.parse(data.Content)
	if err != nil {
		return nil, 0, err
	}
	if !fields.Has(ExpirationPeriod) {
		return nil, 0, errors.New("the announcement has no ExpirationPeriod")
	}
	left := time.Duration(math.MaxInt64)
	if validity, ok := fields.Get(validityPeriod); ok {
		left, err = validFor(validity, now)
	}
	return data.Name.Prefix(-3), min(left, Milliseconds(fields.Number(ExpirationPeriod, 0))), err
}

func validFor(validity Record, now time.Time) (time.Duration, error) {
	start, end, err := parsePeriod(validity)
	if err != nil || now.Before(start) {
		return 0, err
	}
	return max(end.Sub(now), 0), nil
}

// ParseValidity returns the ValidityPeriod in a certificate's SignatureInfo.
func ParseValidity(signatureInfo Record) (start, end time.Time, err error) {
	fields, err := signatureInfo.Parse()
	if err != nil {
		return start, end, err
	}
	validity, _ := fields.Get(validityPeriod)
	return parsePeriod(validity)
}

func parsePeriod(validity Record) (start, end time.Time, err error) {
	const layout = "20060102T150405"
	period, err := validity.Parse()
	start, startErr := time.Parse(layout, period.Text(notBefore))
	end, endErr := time.Parse(layout, period.Text(notAfter))
	if errors.Join(err, startErr, endErr) != nil {
		return start, end, errors.New("ValidityPeriod needs NotBefore and NotAfter, as YYYYMMDDThhmmss")
	}
	return start, end, nil
}
