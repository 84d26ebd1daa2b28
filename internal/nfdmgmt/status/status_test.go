package status

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/namefold/namefold/internal/nfdmgmt/protocol"
)

// FuzzDatasets checks the streaming reader against the plain parser, and that
// any report which is accepted can be printed.
func FuzzDatasets(f *testing.F) {
	route := protocol.Record{}.Number(protocol.FaceID, 1).Number(protocol.Origin, 7).Number(protocol.ExpirationPeriod, 5)
	f.Add([]byte(protocol.Record{}.Bytes(protocol.Name, protocol.Prefix).Bytes(protocol.HopEntry, route).Wrap(protocol.Entry)))
	f.Add([]byte(protocol.Record{}.Number(protocol.StartTime, 1<<63)))
	f.Add([]byte{0x80, 0xfd, 1})
	f.Add([]byte{0x80, 5})
	f.Fuzz(func(t *testing.T, dataset []byte) {
		var got protocol.Fields
		err := eachElement(iotest.OneByteReader(bytes.NewReader(dataset)), func(field protocol.Field) error {
			got = append(got, field)
			return nil
		})
		want, wantErr := protocol.Record(dataset).Parse()
		if (err == nil) != (wantErr == nil) || err == nil && !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, %v; want %v, %v", got, err, want, wantErr)
		}
		var report Report
		if report.read(func(string) io.Reader { return bytes.NewReader(dataset) }, Options{}) == nil {
			if _, err := json.Marshal(report); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestChoiceOfTransport(t *testing.T) {
	t.Setenv("NDN_CLIENT_TRANSPORT", "unix:///from/environment")
	if got := slices.Concat(transports("unix:///given"), transports("")); !slices.Equal(got, []string{"unix:///given", "unix:///from/environment"}) {
		t.Errorf("got %q", got)
	}
	t.Setenv("NDN_CLIENT_TRANSPORT", "")
	if got := transports(""); got[len(got)-1] != "tcp://127.0.0.1" {
		t.Errorf("by default got %q", got)
	}
}

func TestOverlongStatusIsRefused(t *testing.T) {
	emptyFields := bytes.Repeat([]byte{protocol.Version, 0}, maxEntryBytes)
	if err := new(Report).readGeneral(bytes.NewReader(emptyFields)); !errors.Is(err, errTooLong) {
		t.Errorf("got %v", err)
	}
}
