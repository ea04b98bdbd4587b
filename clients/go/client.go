// Package tiecore is a client of the tiecore server, which finds (α,β)τ-cores in bipartite graphs.
//
// Requests and results are the messages of [tiecore/gen/tiecore/v1]. A context cancels a call, or
// gives it a deadline, and the server then stops the work. A failed call returns an [*Error].
package tiecore

//go:generate buf generate

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"

	pb "tiecore/gen/tiecore/v1"
)

// Options say how to connect. The zero value is plain text without a token.
type Options struct {
	// Token is the bearer token.
	Token string
	// TLS turns TLS on. An empty config trusts the usual authorities.
	TLS *tls.Config
	// CAFile is a PEM file with the authority to trust instead. It implies TLS.
	CAFile string
}

// Client calls one server. It is safe for concurrent use.
type Client struct {
	conn *grpc.ClientConn
	stub pb.TiecoreServiceClient
}

// Connect returns a client of the server at HOST:PORT. The first call makes the connection.
func Connect(address string, options Options, more ...grpc.DialOption) (*Client, error) {
	if strings.ContainsFunc(options.Token, func(r rune) bool { return r < '!' || r > '~' }) {
		return nil, invalid("a token is printable ASCII without spaces; trim it")
	}
	transport, err := options.transport()
	if err != nil {
		return nil, err
	}
	dial := []grpc.DialOption{
		grpc.WithTransportCredentials(transport),
		// Long work has no deadline, so pings find a dead server.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 20 * time.Second}),
	}
	if options.Token != "" {
		dial = append(dial, grpc.WithPerRPCCredentials(bearer(options.Token)))
	}
	conn, err := grpc.NewClient(address, append(dial, more...)...)
	if err != nil {
		return nil, fmt.Errorf("tiecore: %w", err)
	}
	return &Client{conn, pb.NewTiecoreServiceClient(conn)}, nil
}

// Conn returns the connection, token included, for use with any generated stub.
func (c *Client) Conn() grpc.ClientConnInterface { return c.conn }

// Close ends running calls and the connection.
func (c *Client) Close() error { return c.conn.Close() }

// Graphs describes all graphs, by name.
func (c *Client) Graphs(ctx context.Context) ([]*pb.GraphInfo, error) {
	response, err := ask(ctx, c.stub.ListGraphs, &pb.ListGraphsRequest{})
	return response.GetGraphs(), err
}

// Describe returns a graph's revision, size and indexes.
func (c *Client) Describe(ctx context.Context, graph string) (*pb.GraphInfo, error) {
	response, err := ask(ctx, c.stub.DescribeGraph, &pb.DescribeGraphRequest{Graph: graph})
	return response.GetGraph(), err
}

// Delete deletes a graph and its indexes.
func (c *Client) Delete(ctx context.Context, graph string) error {
	_, err := ask(ctx, c.stub.DeleteGraph, &pb.DeleteGraphRequest{Graph: graph})
	return err
}

// BuildIndex builds an index, and tells onProgress, which may be nil, how far it has come.
// A cancelled build keeps its finished rows.
func (c *Client) BuildIndex(
	ctx context.Context, request *pb.BuildIndexRequest, onProgress func(*pb.Progress),
) (*pb.IndexInfo, error) {
	response, err := finish(receive(ctx, c.stub.BuildIndex, request), onProgress)
	return response.GetIndex(), err
}

// Train trains the chooser of the hybrid method, and tells onProgress, which may be nil, how far
// it has come.
func (c *Client) Train(
	ctx context.Context, request *pb.TrainRequest, onProgress func(*pb.Progress),
) (*pb.TrainReport, error) {
	response, err := finish(receive(ctx, c.stub.Train, request), onProgress)
	return response.GetReport(), err
}

func (o Options) transport() (credentials.TransportCredentials, error) {
	if o.TLS == nil && o.CAFile == "" {
		return insecure.NewCredentials(), nil
	}
	config := &tls.Config{}
	if o.TLS != nil {
		config = o.TLS.Clone()
	}
	if o.CAFile != "" {
		pem, err := os.ReadFile(o.CAFile)
		if err != nil {
			return nil, fmt.Errorf("tiecore: reading the authority: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("tiecore: %s holds no PEM certificate", o.CAFile)
		}
	}
	return credentials.NewTLS(config), nil
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

// A server on loopback may want a token without TLS.
func (bearer) RequireTransportSecurity() bool { return false }
