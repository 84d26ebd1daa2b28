package protocol

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"github.com/namefold/namefold/ndn"
)

// By the specification: Name /a, FaceId 300, an unknown non-critical field, Cost 1 and then Cost 2.
var sampleParameters = []byte{0x68, 17, 7, 3, 8, 1, 'a', 0x69, 2, 1, 44, 0xc8, 0, 0x6a, 1, 1, 0x6a, 1, 2}

func TestParseParameters(t *testing.T) {
	f, err := ParseParameters(sampleParameters)
	if err != nil || len(f) != 4 || f.Name().String() != "/a" || f.Number(FaceID, 0) != 300 || f.Number(Cost, 0) != 2 || f.Number(Flags, 9) != 9 {
		t.Errorf("got %v, %v", f, err)
	}
	for why, wire := range map[string][]byte{
		"empty":               {},
		"another type":        {0x65, 0},
		"bytes after it":      {0x68, 0, 0},
		"cut short":           {0x68, 2, 0x69, 1},
		"3-byte number":       {0x68, 5, 0x69, 3, 0, 0, 1},
		"bad name":            {0x68, 3, 7, 1, 8},
		"strategy is no name": {0x68, 4, 0x6b, 2, 8, 0},
		"critical field":      {0x68, 2, 0xc9, 0},
	} {
		if _, err := ParseParameters(wire); err == nil {
			t.Errorf("%s: no error", why)
		}
	}
}

func encode(fields Fields) (record Record) {
	for _, field := range fields {
		record = record.Bytes(field.Type, field.Value)
	}
	return record
}

func FuzzMessages(f *testing.F) {
	f.Add(sampleParameters)
	f.Add([]byte(Record{}.Bytes(Strategy, Record(Prefix).Wrap(Name)).Wrap(ControlParameters)))
	f.Add([]byte(Record{}.Text(URIScheme, "udp4").Number(Scope, 1).Wrap(FaceQuery)))
	f.Add([]byte(Response{Code: 200, Text: "OK", Body: sampleParameters[2:]}.Encode()))
	f.Fuzz(func(t *testing.T, wire []byte) {
		for typ, parse := range map[uint32]func([]byte) (Fields, error){ControlParameters: ParseParameters, FaceQuery: ParseFaceQuery} {
			if fields, err := parse(wire); err == nil {
				again, err := parse(encode(fields).Wrap(typ))
				if err != nil || !reflect.DeepEqual(again, fields) || fields.Name().Validate() != nil || fields.Strategy().Validate() != nil {
					t.Fatalf("%v became %v, %v", fields, again, err)
				}
			}
		}
		if r, err := ParseResponse(wire); err == nil {
			if again, err := ParseResponse(r.Encode()); err != nil || again.Code != r.Code || again.Text != r.Text || !bytes.Equal(again.Body, r.Body) {
				t.Fatalf("%v became %v, %v", r, again, err)
			}
		}
	})
}

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func announcement(prefix ndn.Name, content Record) []byte {
	return (&ndn.Data{Name: append(prefix.Clone(), ndn.MustParseURI("/32=PA/v=1/seg=0")...), ContentType: 5, Content: content}).AppendTo(nil)
}

func hourWithin(from, to string) Record {
	return Record{}.Number(ExpirationPeriod, 3_600_000).Bytes(253, Record{}.Text(254, "20300101T"+from).Text(255, "20300101T"+to))
}

func TestParseAnnouncement(t *testing.T) {
	const refused = -1
	for _, c := range []struct {
		content Record
		want    time.Duration
	}{
		{Record{}.Number(ExpirationPeriod, 5), 5 * time.Millisecond},
		{hourWithin("110000", "180000"), time.Hour},
		{hourWithin("110000", "121000"), 10 * time.Minute},
		{hourWithin("100000", "110000"), 0},
		{hourWithin("130000", "140000"), 0},
		{hourWithin("110000", "soon"), refused},
		{nil, refused},
	} {
		prefix, lifetime, err := ParseAnnouncement(announcement(Prefix, c.content), noon)
		if (err != nil) != (c.want == refused) || err == nil && (lifetime != c.want || !prefix.Equal(Prefix)) {
			t.Errorf("%q: got %s for %v, %v; want %v", c.content, prefix, lifetime, err, c.want)
		}
	}
}

func FuzzAnnouncement(f *testing.F) {
	f.Add(announcement(Prefix, hourWithin("110000", "121000")))
	f.Fuzz(func(t *testing.T, wire []byte) {
		prefix, lifetime, err := ParseAnnouncement(wire, noon)
		if err != nil || len(prefix) > 8000 {
			return
		}
		plain := announcement(prefix, Record{}.Number(ExpirationPeriod, uint64(lifetime.Milliseconds())))
		if samePrefix, sameLifetime, err := ParseAnnouncement(plain, noon); err != nil || !samePrefix.Equal(prefix) || sameLifetime != lifetime {
			t.Fatalf("%s for %v became %s for %v, %v", prefix, lifetime, samePrefix, sameLifetime, err)
		}
	})
}
