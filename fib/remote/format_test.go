package remote

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/namefold/namefold/internal/testenv/redistest"
	"github.com/namefold/namefold/namecodec"
)

func bitsOf(code []byte, count int) string {
	var bits strings.Builder
	for i := range count {
		bits.WriteByte('0' + code[i/8]>>(7-i%8)&1)
	}
	return bits.String()
}

func bytesOf(bits string) string {
	b := make([]byte, (len(bits)+7)/8)
	for i := range bits {
		b[i/8] |= (bits[i] - '0') << (7 - i%8)
	}
	return string(b)
}

// crc32c is the checksum a bit at a time.
func crc32c(s string) uint32 {
	sum := ^uint32(0)
	for i := range len(s) {
		sum ^= uint32(s[i])
		for range 8 {
			sum = sum>>1 ^ 0x82f63b78*(sum&1)
		}
	}
	return ^sum
}

// This stores tables as docs/formats.md describes version 1, without Load. They must open for ever.
func TestVersion1TablesOpen(t *testing.T) {
	stored, err := os.ReadFile("../../namecodec/testdata/v1.dict")
	if err != nil {
		t.Fatal(err)
	}
	dictionary, err := namecodec.UnmarshalDictionary(stored)
	if err != nil {
		t.Fatal(err)
	}
	code := func(s string) string { return bitsOf(dictionary.AppendEncoded(nil, []byte(s))) }
	long := strings.Repeat("\xf1\xe2", 40)
	for compressed, keys := range map[string][4]string{
		"false": {"", "\x04com", "\x04com\xff\x32\x01\x03", "\x51" + long},
		"true":  {"\x80", bytesOf("0" + code("com") + "1"), bytesOf("0" + code("com") + "1" + code("\x32\x01\x03") + "1"), bytesOf("0" + code(long) + "1")},
	} {
		server, ctx := redistest.Start(t), t.Context()
		server.Client.HSet(ctx, "namefold:test:head", "format", "1", "current", "G",
			"load:G", `{"kind":"routes","prefixes":3,"compressed":`+compressed+`,"buckets":11,"long_buckets":1}`)
		server.Client.Set(ctx, "namefold:test:G:dictionary", stored, 0)
		server.Client.HSet(ctx, "namefold:test:G:values", "0", "", "1", "\x04east\x04", "2", "\x02up\x02")
		for _, digit := range "0123456789ab" {
			server.Client.HSet(ctx, "namefold:test:G:"+string(digit), "\x00", "1")
		}
		for i, node := range []string{"1", "3", "4"} {
			server.Client.HSet(ctx, "namefold:test:G:"+string("0123456789a"[crc32c(keys[i])%11]), keys[i], node)
		}
		server.Client.HSet(ctx, "namefold:test:G:b", keys[3], "2")

		table, _ := open(t, connect(t, server.URL), Options{})
		m := model{"/com": "east", "/com/seg=3": "up", "/" + strings.Repeat("%F1%E2", 40): "east"}
		for uri := range m {
			m.check(t, table, uri+"/x")
		}
		m.check(t, table, "/org")

		must(t, table.Update(ctx, route("/com", "up")))
		seal := server.Client.HGet(ctx, "namefold:test:G:"+string("0123456789a"[crc32c(keys[1])%11]), "\x00").Val()
		if want := fmt.Sprintf("2:%08x", crc32c("0:6:\x04east\x044:\x02up\x02")); seal != want {
			t.Errorf("the seal is %q, want %q", seal, want)
		}
	}
}
