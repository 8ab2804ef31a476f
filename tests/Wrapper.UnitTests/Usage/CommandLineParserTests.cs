using Wrapper.Cli.Commands;
using Wrapper.Cli.Parsing;
using Wrapper.Migrations;

namespace Wrapper.UnitTests.Usage;

public class CommandLineParserTests
{
    [Theory]
    [InlineData("run --dir db node app.js --dir other")]
    [InlineData("run --dir=db -- node app.js --dir other")]
    [InlineData("--dir db run node app.js --dir other")]
    public void Flags_after_the_first_word_of_the_application_belong_to_the_application(string text)
    {
        var commandLine = Parse(text);

        Assert.Equal("run", commandLine.Command?.Name);
        Assert.Equal(["db"], commandLine.Flags["dir"].Values);
        Assert.Equal(["node", "app.js", "--dir", "other"], commandLine.Arguments);
    }

    [Theory]
    [InlineData("run --supervise app", "true")]
    [InlineData("run --supervise=0 app", "0")]
    [InlineData("run --supervise false", "true")]
    public void A_switch_takes_a_value_only_after_an_equals_sign(string text, string expectedValue) =>
        Assert.Equal([expectedValue], Parse(text).Flags["supervise"].Values);

    [Fact]
    public void A_repeated_flag_adds_to_a_list_or_replaces_the_earlier_value_with_a_warning()
    {
        var commandLine = Parse("up --allow-drop 1 --dir a --allow-drop 2 --dir b --table t --table t");

        Assert.Equal(["1", "2"], commandLine.Flags["allow-drop"].Values);
        Assert.Equal(["b"], commandLine.Flags["dir"].Values);
        Assert.Equal(["--dir is given more than once, and only the last one counts."], commandLine.Warnings);
    }

    [Theory]
    [InlineData("--help", null)]
    [InlineData("help help", null)]
    [InlineData("--help --help", null)]
    [InlineData("background -h", null)]
    [InlineData("help background", null)]
    [InlineData("help new", "new")]
    [InlineData("new --help --no-such-flag", "new")]
    [InlineData("background run -h", "background run")]
    public void Help_can_be_asked_for_in_several_ways(string text, string? expectedCommand)
    {
        var commandLine = Parse(text);

        Assert.True(commandLine.AsksForHelp);
        Assert.Equal(expectedCommand, commandLine.Command?.Name);
    }

    [Theory]
    [InlineData("stauts", "Did you mean status?")]
    [InlineData("background", "Choose one of: background run, background status.")]
    [InlineData("up --dirr x", "Did you mean --dir?")]
    [InlineData("up --supervise", "It goes after these commands: run.")]
    [InlineData("up --dir --json", "--dir needs a value.")]
    [InlineData("new", "NAME is missing.")]
    [InlineData("up 12", "takes 0 arguments, and got 1.")]
    [InlineData("run --", "The application's command is missing.")]
    [InlineData("run --supervise false node", "Write --supervise=false.")]
    public void A_mistake_is_explained(string text, string expectedAdvice)
    {
        var error = Assert.Throws<WrapperException>(() => Parse(text));

        Assert.Equal(ExitCode.Usage, error.Code);
        Assert.Contains(expectedAdvice, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Every_command_accepts_the_flags_that_its_help_leaves_out()
    {
        foreach (var command in CommandCatalog.PublicCommands)
        {
            var omittedSettings = command.AcceptedSettings.Except(command.UsedSettings).ToList();
            var flags = omittedSettings.Select(setting => $"{setting.Flag}=value");

            var commandLine = CommandLineParser.Parse([.. command.Name.Split(' '), .. flags, "--help"]);

            Assert.Equal(omittedSettings.Count, commandLine.Flags.Count);
        }
    }

    private static CommandLine Parse(string text) => CommandLineParser.Parse(text.Split(' '));
}
