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
    public void Quotes_work_as_in_a_shell_and_nothing_is_expanded(string command, string words) =>
        Assert.Equal(words.Split('|'), ShellWords.Split(command));

    [Theory]
    [InlineData(" ")]
    [InlineData("a 'b")]
    [InlineData("a && b")]
    [InlineData("a >log")]
    public void What_is_no_plain_command_is_refused(string command) => Assert.Throws<FormatException>(() => ShellWords.Split(command));

    [Fact]
    public void Quoted_words_come_back_unchanged() =>
        Gen.String[Gen.Char["a '\"\\\n$;é"], 0, 8]
            .Array[1, 4]
            .Sample(
                words => Assert.Equal(words, ShellWords.Split(string.Join(' ', words.Select(word => $"'{word.Replace("'", "'\\''")}'")))),
                seed: "0000000000a1"
            );
}
