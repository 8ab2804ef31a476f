using Wrapper.Migrations.Progress;

namespace Wrapper.UnitTests.Sql;

public class WrittenSecretTests
{
    [Theory]
    [InlineData("ALTER USER a ENCRYPTED PASSWORD E'it''s' VALID UNTIL 'x'", "ALTER USER a ENCRYPTED PASSWORD E'***' VALID UNTIL 'x'")]
    [InlineData("create role a password $p$word$p$;", "create role a password $p$***$p$;")]
    [InlineData("create role a pasword word;", "create role a pasword ***;")]
    [InlineData("CREATE USER a IDENTIFIED BY 'wor", "CREATE USER a IDENTIFIED BY '***")]
    [InlineData("SET hash = crypt('word', gen_salt('bf')), api_key = 'k'", "SET hash = crypt('***', gen_salt('bf')), api_key = '***'")]
    [InlineData("postgres://a:p@ss/w@db/shop?sslpassword=x&a=b", "postgres://a:***@db/shop?sslpassword=***&a=b")]
    [InlineData("password authentication failed for user \"a\"", null)]
    [InlineData("column \"password\" of 'users'; ALTER ROLE a PASSWORD NULL", null)]
    [InlineData("UPDATE users SET password=lower(old), token_type = 'bearer', password = ''", null)]
    [InlineData("PWD=/srv/app http://db:8080/ready", null)]
    public void Secrets_are_found_by_what_stands_around_them(string text, string? shown) =>
        Assert.Equal(shown ?? text, SecretPatterns.Hide(text));

    [Fact]
    public void The_caret_stays_under_the_fault_when_a_long_password_before_it_is_hidden()
    {
        var sql = $"SELECT 1;\nCREATE ROLE é PASSWORD '{new string('x', 300)}' oops;";
        var source = SourceText.From("a.sql", sql);
        Assert.Equal(
            $"    2 | CREATE ROLE é PASSWORD '***' oops;\n      | {new string(' ', 29)}^",
            source.Excerpt(source.Bytes.Length - "oops;".Length)
        );
    }

    [Fact]
    public void A_known_secret_is_masked_when_it_is_cut_short_quoted_or_holds_another()
    {
        var redaction = new SecretMasker();
        redaction.Add("Made-Up");
        redaction.Add("Made-Up-it's-longer");
        var shown = redaction.Mask("Made-Up-it's-longer Made-Up-it… …s-longer Made-Up-it''s-longer Made-Up");
        Assert.Equal("*** ***… …*** *** ***", shown);
    }
}
