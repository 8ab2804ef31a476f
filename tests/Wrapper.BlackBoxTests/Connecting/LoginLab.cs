namespace Wrapper.BlackBoxTests.Connecting;

/// <summary>Servers that ask each user for something else, and the certificates and files that a client may bring.</summary>
public sealed class LoginLab : IDisposable
{
    public const string Facts =
        "SELECT concat_ws(' ', current_user, current_database(), version, client_dn) FROM pg_stat_ssl WHERE pid = pg_backend_pid()";

    private const string Files = $$"""
        set -e
        umask 077
        make() {
          openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout $1.key -out $1.crt -subj /CN=$2 "${@:3}" 2>/dev/null
        }
        leaf() { make $1 $2 -CA $3.crt -CAkey $3.key -addext basicConstraints=CA:FALSE "${@:4}"; }
        list() {
          : >index; printf '[ca]\ndefault_ca=d\n[d]\ndatabase=index\ndefault_md=sha256\ndefault_crl_days=2\n' >ca.cnf
          [[ -z $2 ]] || openssl ca -config ca.cnf -keyfile $1.key -cert $1.crt -revoke $2.crt
          openssl ca -config ca.cnf -keyfile $1.key -cert $1.crt -gencrl
        }
        make ca authority
        make other stranger
        make middle middle -CA ca.crt -CAkey ca.key
        leaf modern common.test middle -addext 'subjectAltName=DNS:localhost,DNS:*.db.test'
        leaf dated localhost ca
        leaf client holder middle
        leaf foreign holder other
        cat middle.crt | tee -a modern.crt >>client.crt
        cat other.crt ca.crt >both.crt
        openssl x509 -in ca.crt -outform DER -out ca.der
        openssl ec -in client.key -aes256 -passout pass:Key-Secret -out traditional.key
        openssl pkcs8 -in client.key -topk8 -passout pass:Key-Secret -out pkcs8.key
        openssl pkcs12 -export -in client.crt -inkey client.key -passout pass:Key-Secret -out client.pfx
        openssl ec -in client.key -outform DER -out der.key
        { list ca; list middle; } >clean.crl
        list ca dated >ca.crl; list middle modern >middle.crl; cat ca.crl middle.crl >revoked.crl
        mkdir revoked hashed; cp ca.crl middle.crl revoked; cp ca.crt hashed; openssl rehash revoked hashed
        home() { mkdir -p $1/.postgresql; while [[ $2 ]]; do cp $2 $1/.postgresql/$3; set -- $1 "${@:4}"; done; }
        home empty; home trusting ca.crt root.crt; home mistrusting other.crt root.crt
        home revoking ca.crt root.crt revoked.crl root.crl; home holding client.crt postgresql.crt client.key postgresql.key
        printf '%s\n' 'not a line' '*:*:two:*:wrong' '*:*:*:*:{{PostgresServer.Password}}' >pgpass
        """;

    private const string Users = $"""
        CREATE USER scram SUPERUSER PASSWORD '{PostgresServer.Password}';
        CREATE USER clear SUPERUSER PASSWORD '{PostgresServer.Password}';
        CREATE USER secure SUPERUSER PASSWORD '{PostgresServer.Password}';
        CREATE USER plain SUPERUSER PASSWORD '{PostgresServer.Password}';
        CREATE USER trusted SUPERUSER;
        CREATE USER holder SUPERUSER;
        SET password_encryption = md5;
        CREATE USER hashed SUPERUSER PASSWORD '{PostgresServer.Password}';
        CREATE USER mixed SUPERUSER PASSWORD '{PostgresServer.Password}';
        """;

    private const string Rules = """
        local all all trust
        host all postgres,scram all scram-sha-256
        host all clear all password
        host all hashed all md5
        host all trusted all trust
        hostssl all secure all scram-sha-256
        hostnossl all plain all scram-sha-256
        hostssl all mixed all password
        hostnossl all mixed all md5

        """;

    public LoginLab()
    {
        Sandbox.Variables.Remove("DATABASE_URL");
        Sandbox.Migration("001_tell.sql", $"DO $$ BEGIN RAISE 'seen <%>', ({Facts}); END $$;").StartShell(Files).Wait().Succeeded();
        Add("modern", "ssl=on", "ssl_ca_file='ca.crt'");
        Add("dated", "ssl=on", "ssl_max_protocol_version='TLSv1.2'");
        Add("bare");
    }

    public Sandbox Sandbox { get; } = new();

    /// <summary>
    /// "modern" has alternative names and an intermediate issuer, and takes client certificates. "dated" has only a common name and
    /// TLS 1.2. "bare" has no TLS.
    /// </summary>
    public Dictionary<string, PostgresServer> Servers { get; } = [];

    public void Dispose() => Sandbox.Dispose();

    private void Add(string name, params string[] settings)
    {
        var server = Servers[name] = Sandbox.Own(PostgresServer.Create(settings));
        var data = Path.Join(server.Folder, "data");
        var install = $"install -m 600 -o $(stat -c %u {data})";
        if (settings.Length > 0)
        {
            var script = $"for f in crt key; do {install} {name}.$f {data}/server.$f; done; {install} ca.crt {data}";
            Sandbox.StartShell(script).Wait().Succeeded();
        }

        File.WriteAllText(Path.Join(data, "pg_hba.conf"), Rules + (name == "modern" ? "hostssl all holder all cert\n" : ""));
        var admin = TestDatabase.Existing(server.Start(), "postgres");
        Array.ForEach([Users, "CREATE DATABASE one", "CREATE DATABASE two"], admin.Execute);
    }
}
