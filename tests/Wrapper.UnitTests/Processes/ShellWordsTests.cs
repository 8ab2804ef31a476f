using CsCheck;
using Wrapper.Processes;

namespace Wrapper.UnitTests.Processes;

public sealed class ShellWordsTests
{
    [Theory]
    [InlineData("  a \t b\n", "a|b")]
    [InlineData("a 'b c'\"d e\" ''", "a|b cd e|")]
    [InlineData("a\\ b \"\\\"\\n\" '\\'", "a b|\"\\n|\\")]
    [InlineData("$HOME *", "$HOME|*")]
    public void Quotes_work_as_in_a_shell_and_nothing_is_expanded(string command, string expectedWords) =>
        Assert.Equal(expectedWords.Split('|'), ShellWords.Split(command));

    [Theory]
    [InlineData(" ")]
    [InlineData("a 'b")]
    [InlineData("a && b")]
    [InlineData("a >log")]
    public void An_empty_command_an_open_quote_and_shell_operators_are_refused(string command) =>
        Assert.Throws<FormatException>(() => ShellWords.Split(command));

    [Fact]
    public void Quoted_words_come_back_unchanged()
    {
        var randomWord = Gen.String[Gen.Char["a '\"\\\n$;é"], 0, 8];
        var randomWords = randomWord.Array[1, 4];

        randomWords.Sample(
            words =>
            {
                var command = string.Join(' ', words.Select(QuoteForShell));
                Assert.Equal(words, ShellWords.Split(command));
            },
            seed: "0000000000a1"
        );
    }

    private static string QuoteForShell(string word) => "'" + word.Replace("'", "'\\''") + "'";
}
