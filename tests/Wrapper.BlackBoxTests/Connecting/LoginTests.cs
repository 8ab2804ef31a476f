using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.RegularExpressions;

namespace Wrapper.BlackBoxTests.Connecting;

/// <summary>The real psql and dbwrap must agree on whether a login happens, as whom, to which database, and with which TLS.</summary>
[Trait("Engine", "Postgres")]
public sealed class LoginTests(LoginLab lab) : IClassFixture<LoginLab>
{
    private const string Holder = "user=holder sslcert=client.crt";

    private static readonly int Libpq = int.Parse(Regex.Match(Child.Run("psql", "--version"), @"\d+").Value, CultureInfo.InvariantCulture);

    private static readonly string[] Modes = Values("sslmode", "disable allow prefer require verify-ca verify-full");
    private static readonly string[] Servers = Values("server", "modern dated bare");
    private static readonly string[] Users = Values("user", "scram clear hashed trusted secure plain mixed");
    private static readonly string[] Bindings = Values("channel_binding", "require disable nonsense");
    private static readonly string[] Lists = [.. Values("sslcrl", "clean.crl revoked.crl ca.crl missing.crl"), "sslcrldir=revoked"];

    // Older ones take the home folder from the account, and not from HOME.
    private static readonly string[] Homes = Since(15, Values("home", "trusting mistrusting revoking holding"));

    private static readonly string[] Roots =
    [
        .. Values("sslrootcert", "ca.crt both.crt other.crt middle.crt missing.crt"),
        .. Since(16, "sslrootcert=system", "sslrootcert=system SSL_CERT_FILE=ca.crt", "sslrootcert=system SSL_CERT_DIR=hashed"),
    ];

    private static readonly string[] Hosts =
    [
        "host=127.0.0.1",
        "host={socket}",
        "host=localhost,localhost port=1,{port} connect_timeout=30",
        .. Values("hostaddr=127.0.0.1 host", "a.db.test A.DB.test a.b.db.test db.test common.test localhost"),
    ];

    private static readonly string[] Certificates =
    [
        "user=holder",
        "user=holder sslcert=foreign.crt sslkey=foreign.key",
        "sslcert=foreign.crt sslkey=foreign.key",
        "sslcert=missing.crt",
        "sslcert=client.crt sslkey=missing.key",
        .. Values($"{Holder} sslkey", "client.key der.key foreign.key"),
        .. Values($"{Holder} sslpassword=Key-Secret sslkey", "traditional.key pkcs8.key"),
        $"{Holder} sslpassword=wrong sslkey=pkcs8.key",
    ];

    private static readonly string[] Methods = Since(
        16,
        Values("require_auth", "scram-sha-256 md5,password none !password !none,!md5 md5,!none gss nonsense")
    );

    private static readonly string[] Others =
    [
        "dbname=two",
        "dbname=absent",
        "password=wrong",
        "password=",
        "password= passfile=pgpass",
        "password= passfile=pgpass dbname=two",
        "ssl_min_protocol_version=TLSv1.3",
        "ssl_max_protocol_version=TLSv1.2",
        "ssl_min_protocol_version=TLSv1.3 ssl_max_protocol_version=TLSv1.2",
        "sslsni=0",
        "gssencmode=disable",
        "gssencmode=require",
        "PGREQUIRESSL=1",
        "PGCLIENTENCODING=LATIN1",
        "host={socket} requirepeer=nobody",
        $"host={{socket}} requirepeer={PostgresServer.RunAsServerUser("id", "-un").Trim()}",
        .. Since(16, Values("sslcertmode", "disable require")),
        .. Since(17, "sslnegotiation=direct"),
    ];

    [Fact]
    public void Each_sslmode_decides_as_in_psql() =>
        AssertAgreement(Product(Modes, ["server=bare", "user=scram", "user=secure", "user=plain", .. Homes.Take(1), .. Roots]));

    [Fact]
    public void Names_and_revocations_are_checked_as_by_psql() =>
        AssertAgreement(
            Product(["sslmode=verify-full sslrootcert=ca.crt"], Servers[..2], [.. Hosts, .. Lists, .. Since(15, "home=revoking")])
        );

    [Fact]
    public void Passwords_and_certificates_are_given_to_whom_psql_gives_them() =>
        AssertAgreement([
            .. Product(["channel_binding=require", .. Methods.Take(4)], Users),
            .. Product(["sslmode=prefer", "sslmode=require"], [.. Certificates, .. Others, .. Since(15, "user=holder home=holding")]),
            .. Since(16, "user=holder home=holding sslcertmode=disable", "home=holding sslcertmode=require"),
        ]);

    [Fact]
    public void Any_mix_of_keys_variables_and_service_file_ends_as_with_psql()
    {
        string[][] choices = [Modes, Servers, Users, Homes, Roots, Lists, Hosts, Certificates, Bindings, Methods, Others, Others];
        var rounds = int.Parse(Environment.GetEnvironmentVariable("DBWRAP_LOGIN_ROUNDS") ?? "60", CultureInfo.InvariantCulture);
        AssertAgreement(Enumerable.Range(1, rounds).Select(seed => new LoginCase(lab, Draw(new Random(seed)), seed)));

        string Draw(Random random) =>
            string.Join(
                ' ',
                choices
                    .Where((options, index) => options.Length > 0 && random.Next(index == 0 ? 2 : 4) == 0)
                    .Select(options => options[random.Next(options.Length)])
            );
    }

    [Theory]
    [InlineData("sslmode=verify-full SSL_CERT_FILE=ca.crt")]
    [InlineData("sslmode=verify-full SSL_CERT_DIR=hashed")]
    [InlineData("sslmode=verify-full SSL_CERT_DIR=trusting/.postgresql")]
    [InlineData("sslmode=verify-full sslrootcert=ca.der")]
    [InlineData("sslmode=no-verify home=mistrusting")]
    [InlineData("sslmode=VerifyFull sslrootcert=ca.crt requireAuth=ScramSHA256")]
    [InlineData("user=holder sslcert=client.pfx sslpassword=Key-Secret")]
    public void What_other_clients_take_lets_dbwrap_in_too(string words) =>
        Assert.Contains("one TLSv1.3", new LoginCase(lab, words).ByDbwrap().Outcome);

    [Theory]
    [InlineData("sslmode=verify-full sslrootcert=ca.crt host=127.0.0.1", "certificate is not for 127.0.0.1")]
    [InlineData("sslmode=require sslrootcert=other.crt", "not trusted by other.crt")]
    [InlineData("sslmode=verify-full", "not trusted by the system's roots")]
    [InlineData("sslmode=verify-ca sslrootcert=ca.crt sslcrl=revoked.crl", "certificate revoked")]
    [InlineData("sslmode=verify-full sslrootcert=missing.crt", "missing.crt does not exist")]
    [InlineData("sslmode=require sslrootcert=system", "Write sslmode=verify-full")]
    [InlineData("sslmode=require server=bare", "SSL")]
    [InlineData("sslmode=require user=holder", "client certificate")]
    [InlineData("sslmode=disable user=secure", "no encryption")]
    [InlineData("user=secure password=wrong", "password authentication failed")]
    [InlineData("user=clear require_auth=scram-sha-256", "method is not allowed")]
    [InlineData("sslmode=require sslcertmode=require", "took no client certificate")]
    [InlineData("sslnegotiation=direct", "too weak for sslnegotiation=direct")]
    [InlineData("PGGSSENCMODE=require", "gssencmode (PGGSSENCMODE) asks for")]
    [InlineData("min_protocol_version=3.2", "min_protocol_version")]
    [InlineData("scram_client_key=a", "scram_client_key")]
    public void A_refusal_gives_its_reason(string words, string reason)
    {
        var (outcome, log) = new LoginCase(lab, words).ByDbwrap();
        Assert.True(outcome == LoginCase.Refused && log.Contains(reason, StringComparison.Ordinal), log);
    }

    [Theory]
    [InlineData("sslrootcert=other.crt", "Connected without TLS")]
    [InlineData("sslmode=require sslrootcert=missing.crt", "sslrootcert has no effect")]
    [InlineData("sslmode=verify-ca sslrootcert=ca.crt sslcrl=missing.crl", "sslcrl has no effect")]
    public void A_protection_that_libpq_drops_in_silence_is_warned_of(string words, string warning) =>
        Assert.Equal(1, new LoginCase(lab, words).ByDbwrap().Log.Occurrences($"warning: {warning}"));

    [Theory]
    [InlineData("channel_binding=require", false)]
    [InlineData("require_auth=!password", false)]
    [InlineData("require_auth=password", true)]
    public void A_server_that_asks_for_the_password_in_clear_text_gets_it_only_if_that_is_allowed(string query, bool isSent)
    {
        using var sandbox = new Sandbox();
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        sandbox.Start("wait", "--url", $"postgres://app:Made-Up-1@{listener.LocalEndpoint}/app?sslmode=disable&{query}");

        using var client = listener.AcceptSocket();
        var received = new byte[1000];
        client.Receive(received);
        client.Send("R\0\0\0\b\0\0\0\u0003"u8);
        Assert.Equal(isSent, Encoding.Latin1.GetString(received, 0, client.Receive(received)).Contains("Made-Up-1"));
    }

    [Fact]
    public void The_applications_OpenSSL_settings_do_not_reach_the_login()
    {
        lab.Sandbox.Write("fips.cnf", "openssl_conf = init\n[init]\nproviders = all\n[all]\nfips = fips\n[fips]\nactivate = 1\n");
        Assert.Equal("scram one TLSv1.3", new LoginCase(lab, "OPENSSL_CONF=fips.cnf").ByDbwrap().Outcome);
    }

    private static string[] Values(string key, string values) => Array.ConvertAll(values.Split(' '), value => $"{key}={value}");

    private static string[] Since(int major, params string[] cases) => Libpq >= major ? cases : [];

    private static string[] Product(params string[][] choices) =>
        choices.Aggregate((cases, options) => [.. cases.SelectMany(_ => options, (left, right) => $"{left} {right}")]);

    private void AssertAgreement(IEnumerable<string> cases) => AssertAgreement(cases.Select(words => new LoginCase(lab, words)));

    private static void AssertAgreement(IEnumerable<LoginCase> cases)
    {
        var results = cases.Select(login => (Case: login, Psql: login.ByPsql(), Dbwrap: login.ByDbwrap())).ToList();
        var differences = results.Where(result => result.Psql != result.Dbwrap.Outcome).ToList();
        Assert.True(differences.Count == 0, $"{differences.Count} of {results.Count} differ:\n{string.Join('\n', differences)}");
        Assert.InRange(results.Count(result => result.Psql == LoginCase.Refused), results.Count / 10, results.Count * 9 / 10);
    }
}
