using Wrapper.BlackBoxTests.Packaging;
using static Wrapper.BlackBoxTests.LifeCycle.HelpTestProject;

namespace Wrapper.BlackBoxTests.LifeCycle;

/// <summary>
/// Tests that the help is short, and that it is still true: a flag that a command's help leaves out must have no effect on that command.
/// <para>
/// To test that, each command runs in several small projects, once as it is and once with all of its hidden flags. The two runs must
/// have the same outcome. A second test shows that these projects and values do reveal a flag that has an effect.
/// </para>
/// </summary>
public sealed class HelpTests : IDisposable
{
    /// <summary>A command that needs a migration folder refuses this flag, so it has a test of its own.</summary>
    private const string MigrateCommandFlag = "--migrate-command";

    /// <summary>For each flag that every command accepts, a valid value that would disturb a command that used the flag.</summary>
    private static readonly Dictionary<string, string> DisturbingValues = new()
    {
        ["--url"] = OtherUrl,
        ["--url-file"] = OtherUrlFile,
        ["--url-env"] = OtherUrlVariable,
        ["--migration-url"] = OtherUrl,
        ["--migration-url-env"] = OtherUrlVariable,
        ["--database"] = "other",
        ["--create-database"] = "true",
        ["--dir"] = "other",
        ["--format"] = "goose",
        ["--table"] = "other_history",
        ["--placeholder"] = "name=users",
        ["--allow-gaps"] = "true",
        ["--out-of-order"] = "true",
        ["--python"] = "no-such-python",
        ["--wait-timeout"] = "1ms",
        ["--lock-timeout"] = "1ms",
        ["--schema-timeout"] = "1ms",
        ["--ddl-lock-timeout"] = "1ms",
        ["--migrate-timeout"] = "1ms",
        ["--service"] = "web",
        ["--migration-service"] = "admin",
        ["--require"] = "999",
        ["--no-schema-wait"] = "true",
        [MigrateCommandFlag] = "touch migrated",
        ["--check-command"] = "touch checked",
        ["--allow-drop"] = "2",
        ["--data-guard"] = "off",
        ["--allow-rerun"] = "all",
        ["--migrate-user"] = "no-such-user",
        ["--config"] = EmptyFile,
        ["--log-format"] = "json",
        ["--log-level"] = "debug",
        ["--env-file"] = EmptyFile,
        ["--secret"] = OtherUrlVariable,
        ["--default-env"] = "DBWRAP_TABLE=other_history",
        ["--env"] = "DBWRAP_DIR=other",
        ["--unset-env"] = "DATABASE_URL",
    };

    /// <summary>The words to try after a command's name. A command that is not listed here is tried without further words.</summary>
    private static readonly Dictionary<string, string[]> WordsToTry = new()
    {
        ["run"] = ["-- true"],
        ["down"] = ["--to 1"],
        ["new"] = ["next"],
        ["wait"] = ["", "--schema"],
        ["health"] = ["--health-command true"],
        ["baseline"] = ["--version 2"],
        ["resolve"] = ["2 --as applied"],
        ["background run"] = ["", "--by-role"],
        ["release"] = ["1.0"],
        ["squash"] = ["--to 2"],
        ["auto-upgrade"] = ["on"],
        ["completions"] = ["bash"],
    };

    private readonly Sandbox sandbox = new();

    public static TheoryData<ProjectState> ProjectStates => [.. Enum.GetValues<ProjectState>()];

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_overview_lists_the_everyday_commands_first_under_a_heading()
    {
        var blocks = sandbox.Run("--help").Succeeded().Output.Split("\n\n");

        var firstList = blocks.First(block => block.Contains(":\n  ", StringComparison.Ordinal));

        Assert.StartsWith("Everyday commands:\n", firstList, StringComparison.Ordinal);
        Assert.All(["run", "up", "status", "new"], command => Assert.Contains($"\n  {command}  ", firstList, StringComparison.Ordinal));
        Assert.DoesNotContain("squash", firstList, StringComparison.Ordinal);
    }

    [Fact]
    public void The_help_of_run_begins_with_the_common_flags_and_still_has_all_the_others()
    {
        var help = sandbox.Run("run", "--help").Succeeded().Output;

        var firstFlagList = help.Split("\n\n").First(block => block.Contains("\n  --", StringComparison.Ordinal));

        Assert.StartsWith("Common flags:\n  --url ", firstFlagList, StringComparison.Ordinal);
        Assert.DoesNotContain("--health", firstFlagList, StringComparison.Ordinal);
        Assert.Empty(FindHiddenFlags("run"));
    }

    [Fact]
    public void The_help_of_new_says_nothing_about_connecting_or_applying()
    {
        var flags = HelpText.FlagsInHelp(sandbox, "new");

        Assert.Equal(["--type", "--dir"], flags.Take(2));
        Assert.Empty(flags.Intersect(["--url", "--wait-timeout", "--migration-service", "--allow-drop"]));
    }

    [Theory, MemberData(nameof(ProjectStates))]
    public void The_flags_that_a_help_leaves_out_have_no_effect_on_its_command(ProjectState state)
    {
        // `dbwrap init` warns about each flag that it ignores. InitCommandTests covers that.
        foreach (var command in HelpText.Commands(sandbox).Except(["init"]))
        {
            var hiddenFlags = FindHiddenFlags(command).Except([MigrateCommandFlag]).ToList();
            foreach (var commandLine in ListCommandLines(command))
            {
                var plainOutcome = RunInNewProject(state, commandLine, flags: []);
                var outcomeWithFlags = RunInNewProject(state, commandLine, hiddenFlags);

                Assert.True(
                    plainOutcome == outcomeWithFlags,
                    $"`dbwrap {commandLine}` is affected by one of {string.Join(' ', hiddenFlags)}.\n{plainOutcome}\n{outcomeWithFlags}"
                );
            }
        }
    }

    [Fact]
    public void A_command_whose_help_leaves_out_migrate_command_ignores_it_or_refuses_it()
    {
        var commands = HelpText.Commands(sandbox).Where(command => FindHiddenFlags(command).Contains(MigrateCommandFlag));
        foreach (var commandLine in commands.SelectMany(ListCommandLines))
        {
            var plainOutcome = RunInNewProject(ProjectState.HasPendingMigrations, commandLine, flags: []);
            var outcomeWithFlag = RunInNewProject(ProjectState.HasPendingMigrations, commandLine, [MigrateCommandFlag]);

            var isRefused = outcomeWithFlag.ExitCode == 64 && outcomeWithFlag.Error.Contains(MigrateCommandFlag, StringComparison.Ordinal);
            Assert.True(isRefused || plainOutcome == outcomeWithFlag, $"dbwrap {commandLine}\n{plainOutcome}\n{outcomeWithFlag}");
        }
    }

    /// <summary>The time limits are missing here, because they show only while another process is slow or holds a lock.</summary>
    [Theory]
    [InlineData("up", "--url --url-file --url-env --migration-url --migration-url-env", ProjectState.HasPendingMigrations)]
    [InlineData("up", "--database --dir --format --table --service --migrate-user", ProjectState.HasPendingMigrations)]
    [InlineData("up", "--migrate-command --log-format --log-level --default-env --env --unset-env", ProjectState.HasPendingMigrations)]
    [InlineData("run -- true", "--migration-service --require --check-command", ProjectState.HasPendingMigrations)]
    [InlineData("wait --schema", "--no-schema-wait", ProjectState.HasPendingMigrations)]
    [InlineData("up", "--allow-drop --data-guard", ProjectState.WouldDropRows)]
    [InlineData("up", "--allow-gaps", ProjectState.HasGap)]
    [InlineData("up", "--out-of-order", ProjectState.IsOutOfOrder)]
    [InlineData("up", "--allow-rerun", ProjectState.LostHistoryRow)]
    [InlineData("up", "--python", ProjectState.HasPythonMigration)]
    [InlineData("up", "--placeholder", ProjectState.HasPlaceholder)]
    [InlineData("up", "--create-database", ProjectState.HasNoDatabaseFolder)]
    public void The_same_comparison_notices_a_flag_that_has_an_effect(string commandLine, string flags, ProjectState state)
    {
        var plainOutcome = RunInNewProject(state, commandLine, flags: []);

        Assert.All(flags.Split(' '), flag => Assert.NotEqual(plainOutcome, RunInNewProject(state, commandLine, [flag])));
    }

    private static IEnumerable<string> ListCommandLines(string command)
    {
        var variants = WordsToTry.GetValueOrDefault(command, [""]);
        return variants.Select(words => $"{command} {words}".TrimEnd());
    }

    private static CommandOutcome RunInNewProject(ProjectState state, string commandLine, IEnumerable<string> flags)
    {
        // These flags may come before the command's name, which keeps them out of an application's command.
        var flagsWithValues = flags.Select(flag => $"{flag}={DisturbingValues[flag]}");

        using var project = new HelpTestProject(state);
        return project.Run([.. flagsWithValues, .. commandLine.Split(' ')]);
    }

    /// <summary>Finds the flags that a command accepts and that its help does not show.</summary>
    private List<string> FindHiddenFlags(string command)
    {
        var acceptedFlags = HelpText.FlagsInManPage(sandbox, command);
        var shownFlags = HelpText.FlagsInHelp(sandbox, command);
        return acceptedFlags.Except(shownFlags).ToList();
    }
}
