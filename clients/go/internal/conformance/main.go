// The Go driver of the conformance suite. See clients/conformance/README.md.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"
	"reflect"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"tiecore"
	pb "tiecore/gen/tiecore/v1"
)

type step struct {
	Address, Token, CA string
	Call, Text         string
	Files              []string
	Request            json.RawMessage
	Cancel, BreakOff   bool
	TimeoutMillis      int
}

type object = map[string]any

func main() {
	in, out := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for in.More() {
		var next step
		check(in.Decode(&next))
		check(out.Encode(outcome(next)))
	}
}

func outcome(s step) object {
	client, err := tiecore.Connect(s.Address, tiecore.Options{Token: s.Token, CAFile: s.CA})
	if err != nil {
		return failed(err)
	}
	ctx, cancel := context.WithTimeout(
		context.Background(), time.Duration(s.TimeoutMillis)*time.Millisecond)
	end := func() { cancel(); client.Close() }
	if s.Call == "watch" {
		endWatch()
		endWatch = end
	} else {
		defer end()
	}
	progress := 0
	result, err := perform(ctx, client, s, func(*pb.Progress) {
		progress++
		if s.Cancel {
			cancel()
		}
	})
	if err != nil {
		return failed(err)
	}
	return object{"result": plain(reflect.ValueOf(result)), "progress": progress}
}

func failed(err error) object {
	var failure *tiecore.Error
	if errors.As(err, &failure) {
		return object{"code": failure.Code, "reason": failure.Reason, "message": failure.Message}
	}
	if !errors.Is(err, io.ErrUnexpectedEOF) {
		log.Fatal(err)
	}
	return object{"brokenOff": true}
}

// plain gives a result the names that its fields have in protobuf's JSON form.
func plain(value reflect.Value) any {
	if value.Kind() == reflect.Pointer && value.IsNil() {
		return nil
	}
	if message, ok := value.Interface().(proto.Message); ok {
		text, err := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal(message)
		check(err)
		return json.RawMessage(text)
	}
	switch value = reflect.Indirect(value); value.Kind() {
	case reflect.Struct:
		fields := object{}
		for field, part := range value.Fields() {
			fields[strings.ToLower(field.Name[:1])+field.Name[1:]] = plain(part)
		}
		return fields
	case reflect.Slice:
		items := []any{}
		for _, item := range value.Seq2() {
			items = append(items, plain(item))
		}
		return items
	}
	return value.Interface()
}

func parse[Message proto.Message](s step, request Message) Message {
	check(protojson.Unmarshal(s.Request, request))
	return request
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
