using Wrapper.Cli.Entrypoint;
using Wrapper.Migrations;

namespace Wrapper.UnitTests.Configuration;

public class VariableTemplateTests
{
    private static readonly Dictionary<string, string> Variables = new()
    {
        ["A"] = "a b",
        ["EMPTY"] = "",
        ["PW"] = "p@:/${A}",
    };

    [Theory]
    [InlineData("${A}$A$$A$", "a b$A$A$")]
    [InlineData("${EMPTY:-${NONE:-x}}${A:-${NONE:?}}", "xa b")]
    [InlineData("${A:+[${A}]}${EMPTY:+no}", "[a b]")]
    [InlineData("it's ${A}, isn't it '${A}'", "it's a b, isn't it '${A}'")]
    [InlineData("db://${A}:${PW}@${NONE:-host:1}/${A}?x=${PW}", "db://a%20b:p%40%3A%2F%24%7BA%7D@host:1/a b?x=p@:/${A}")]
    [InlineData("${NONE:-db}://${PW:+:${PW}@}host", "db://:p%40%3A%2F%24%7BA%7D@host")]
    [InlineData("${NONE:-db://u:${A}@h}", "db://u:a%20b@h")]
    [InlineData("jdbc:db://h/?user=${A}&password=${PW}", "jdbc:db://h/?user=a%20b&password=p%40%3A%2F%24%7BA%7D")]
    [InlineData("see db://${A}@h", "see db://a b@h")]
    public void A_value_expands_as_in_a_shell_and_is_encoded_in_a_urls_login(string text, string expected) =>
        Assert.Equal(expected, new VariableTemplate(text, "here").Expand(Variables.GetValueOrDefault));

    [Theory]
    [InlineData("x ${A} \"${A}\" '${A} $$' \\${A}", "x|a b|a b|${A} $$|${A}")]
    [InlineData("x ${NONE:-c; d} ${EMPTY} ${EMPTY:+-v} $", "x|c; d||$")]
    public void A_command_is_split_before_it_is_expanded(string command, string expectedWords)
    {
        var words = VariableTemplate.ParseCommand(command, "here");

        var expandedWords = VariableTemplate.ExpandCommand(words, Variables.GetValueOrDefault);

        Assert.Equal(expectedWords, string.Join('|', expandedWords));
    }

    [Theory]
    [InlineData("${")]
    [InlineData("${}")]
    [InlineData("${1A}")]
    [InlineData("${A:=x}")]
    [InlineData("${A:-${B}")]
    [InlineData("${A:-${B%x}}")]
    public void Any_other_form_is_refused_even_where_it_would_not_be_reached(string text)
    {
        var error = Assert.Throws<WrapperException>(() => new VariableTemplate(text, "here"));

        Assert.Equal(ExitCode.Usage, error.Code);
    }
}
