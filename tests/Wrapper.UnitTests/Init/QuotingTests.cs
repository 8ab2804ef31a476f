using Wrapper.Cli.Init.Proposals;
using Wrapper.Processes;

namespace Wrapper.UnitTests.Init;

/// <summary>Tests that a path means the same after <c>dbwrap init</c> has written it for TOML, a shell or a Dockerfile.</summary>
public sealed class QuotingTests
{
    [Theory]
    [InlineData("db/migrations")]
    [InlineData("my db")]
    [InlineData("it's \"new\"")]
    [InlineData("\"quoted\" first")]
    [InlineData("three \"\"\" quotes")]
    [InlineData(@"back\slash $HOME; *")]
    [InlineData("tab\tand\nline")]
    public void TOML_and_the_shell_read_the_same_text_back(string text)
    {
        Assert.Equal(text, SampleProject.ParseSettings($"dir = {Quoting.ForToml(text)}")["dir"]);
        Assert.Equal([text], ShellWords.Split(Quoting.ForShell(text)));
    }

    [Fact]
    public void A_path_never_looks_like_a_flag() => Assert.Equal("./-db", Quoting.ForShellPath("-db"));

    [Theory]
    [InlineData("db/migrations", "COPY db/migrations db/migrations")]
    [InlineData("my db", """COPY ["my db", "my db"]""")]
    [InlineData("[id]", """COPY ["[[]id]", "[id]"]""")]
    [InlineData("$db", """COPY ["\\$db", "\\$db"]""")]
    public void A_Dockerfile_copies_the_folder_as_it_is_named(string folder, string expected) =>
        Assert.Equal(expected, Quoting.ForDockerCopy(folder));
}
