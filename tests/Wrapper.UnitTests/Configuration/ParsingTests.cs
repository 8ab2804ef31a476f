using CsCheck;
using Wrapper.Cli.Configuration;
using Wrapper.Postgres;
using Wrapper.Postgres.Connecting;

namespace Wrapper.UnitTests.Configuration;

public class ParsingTests
{
    [Theory]
    [InlineData("500ms", 500)]
    [InlineData("1.5s", 1500)]
    [InlineData("30", 30_000)]
    [InlineData("1h30m", 5_400_000)]
    [InlineData("0", 0)]
    [InlineData("-1s", null)]
    [InlineData("5 parsecs", null)]
    [InlineData("", null)]
    public void Durations_read_as_people_write_them(string text, int? milliseconds) =>
        Assert.Equal(milliseconds, (int?)Durations.Parse(text)?.TotalMilliseconds);

    [Fact]
    public void The_end_of_a_password_with_an_unquoted_semicolon_is_not_printed_as_a_key()
    {
        const string connectionString = "Host=db;Password=first;secret;Database=shop";

        var error = Assert.Throws<Migrations.WrapperException>(() => new PostgresAddress(connectionString, _ => null));

        Assert.DoesNotContain("secret", error.Message);
        Assert.Contains("put the value in quotes", error.Message);
    }

    [Fact]
    public void Any_password_survives_percent_encoding_and_never_reaches_the_description()
    {
        var (random, passwords) = (
            new PCG(3, 2026),
            Gen.Char["ab1@:/?#%&=+ ;'\\é"].Array[1, 12].Select(letters => $"secret{new string(letters)}")
        );
        for (var i = 0; i < 2000; i++)
        {
            var password = passwords.Generate(random, null, out _);
            var address = new PostgresAddress($"postgres://app:{Uri.EscapeDataString(password)}@db:6432/shop?sslmode=require", _ => null);
            Assert.Equal((password, "postgres://app@db:6432/shop"), (address.Password, address.Description));

            var raw = new PostgresAddress($"postgres://app:{password}@db:6432/shop", _ => null);
            Assert.DoesNotContain("secret", raw.Description);
        }
    }

    [Theory]
    [InlineData("postgres://u@[::1]:6432,b/d", "postgres://u@[::1]:6432,b:5432/d")]
    [InlineData("postgresql:///d?host=/run/pg&user=a@b", "postgres://a@b@/run/pg:5432/d")]
    [InlineData("postgres://u@%2Frun%2Fpg/my%20db", "postgres://u@/run/pg:5432/my db")]
    [InlineData("host = a,b port=1,2 user='o\\'x' password=a;b", "postgres://o'x@a:1,b:2/o'x")]
    [InlineData("Server=a:1,b:2;UID=u;Password=\"a;b\";Database=d", "postgres://u@a:1,b:2/d")]
    [InlineData("ecto://u@a/d?pool_size=5&pool=5&sslaccept=strict&serverVersion=16&charset=utf8&timeout=5", "postgres://u@a:5432/d")]
    [InlineData("pdo-pgsql://u@a/d", "postgres://u@a:5432/d")]
    [InlineData("psql://u:p@//cloudsql/project:region:db/d", "postgres://u@/cloudsql/project:region:db:5432/d")]
    [InlineData("postgres://u@a/%2Frun%2Fd", "postgres://u@a:5432//run/d")]
    [InlineData("postgres://u:p@a/d?application_name=me@b/e", "postgres://u@a:5432/d")]
    [InlineData("Data Source=a;Initial Catalog=d;User ID=u", "postgres://u@a:5432/d")]
    [InlineData("Host=a;Username=u;Maximum Pool Size=5", "postgres://u@a:5432/u")]
    [InlineData("host=a user=u TimeZone=UTC", "postgres://u@a:5432/u")]
    public void Hosts_ports_and_names_are_read_as_libpq_reads_them(string url, string description) =>
        Assert.Equal(description, new PostgresAddress(url, _ => null).Description);
}
