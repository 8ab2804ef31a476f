namespace Wrapper.BlackBoxTests.Safety;

public sealed class TlsTests(TlsTests.TlsServer tls) : IClassFixture<TlsTests.TlsServer>
{
    [Theory]
    [InlineData("", true)]
    [InlineData("sslmode=prefer", true)]
    [InlineData("sslmode=allow", false)]
    [InlineData("sslmode=disable", false)]
    [InlineData("sslmode=require&channel_binding=require", true)]
    [InlineData("sslmode=verify-ca&sslrootcert=ca.crt&host=127.0.0.1", true)]
    [InlineData("sslmode=verify-full&sslrootcert=ca.crt", true)]
    [InlineData("sslmode=verify-full&sslrootcert=ca.crt&user=holder&sslcert=client.crt&sslkey=client.key", true)]
    [InlineData("sslmode=allow&user=secure", true)]
    [InlineData("sslmode=prefer&user=plain", false)]
    public void Each_sslmode_connects_as_libpq_does(string query, bool encrypted)
    {
        var table = $"history_{Guid.NewGuid():N}";
        tls.Sandbox.Migration(
            "001_probe.sql",
            "DELETE FROM seen; INSERT INTO seen SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid();"
        );
        tls.Sandbox.Run("up", "--table", table, "--url", $"{tls.Url}?{query}").Succeeded();
        Assert.Equal($"{encrypted}", tls.Database.Text("TABLE seen"));
    }

    [Theory]
    [InlineData("sslmode=verify-full&sslrootcert=ca.crt&host=127.0.0.1", "certificate")]
    [InlineData("sslmode=verify-ca&sslrootcert=other.crt", "certificate")]
    [InlineData("sslmode=require&sslrootcert=other.crt", "certificate")]
    [InlineData("sslmode=verify-full", "certificate")]
    [InlineData("sslmode=verify-full&sslrootcert=missing.crt", "missing.crt")]
    [InlineData("sslmode=require&user=holder", "client certificate")]
    [InlineData("sslmode=disable&user=secure", "no encryption")]
    public void What_libpq_refuses_is_refused_with_the_reason(string query, string reason) =>
        tls.Sandbox.Run("wait", "--wait-timeout", "0", "--url", $"{tls.Url}?{query}").Exited(69, "Cannot open", reason);

    [Fact]
    public void A_server_without_TLS_is_refused_only_if_TLS_is_required()
    {
        using var sandbox = new Sandbox(Engine.Postgres);
        sandbox.Run("wait", "--url", $"{sandbox.Database.Url}?sslmode=prefer").Succeeded();
        sandbox.Variables["PGSSLMODE"] = "require";
        sandbox.Run("wait", "--wait-timeout", "0").Exited(69, "SSL");
    }

    /// <summary>A server whose certificate, for localhost, comes from a private authority.</summary>
    public sealed class TlsServer : IDisposable
    {
        public TlsServer()
        {
            var server = Sandbox.Own(PostgresServer.Create("ssl=on", "ssl_ca_file='ca.crt'"));
            Sandbox
                .StartShell(
                    $$"""
                    set -e
                    make() { openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout $1.key -out $1.crt -subj /CN=$2 "${@:3}"; }
                    make ca authority
                    make other stranger
                    make server localhost -CA ca.crt -CAkey ca.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE
                    make client holder -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE
                    data={{server.Folder}}/data
                    install -m 600 -o "$(stat -c %u $data)" ca.crt server.crt server.key $data
                    printf '%s\n' 'hostssl all holder all cert' 'hostssl all secure all scram-sha-256' 'hostnossl all plain all scram-sha-256' \
                      'host all postgres all scram-sha-256' >$data/pg_hba.conf
                    """
                )
                .Wait()
                .Succeeded();
            Database = TestDatabase.Existing(server.Start(), "postgres");
            Database.Execute(
                $"""
                CREATE TABLE seen (ssl boolean);
                CREATE USER holder SUPERUSER;
                CREATE USER secure SUPERUSER PASSWORD '{PostgresServer.Password}';
                CREATE USER plain SUPERUSER PASSWORD '{PostgresServer.Password}';
                """
            );
        }

        public Sandbox Sandbox { get; } = new();

        public TestDatabase Database { get; }

        public string Url => Database.Url.Replace("127.0.0.1", "localhost");

        public void Dispose() => Sandbox.Dispose();
    }
}
