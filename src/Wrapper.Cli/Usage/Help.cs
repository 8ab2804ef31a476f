using System.Reflection;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Output;

namespace Wrapper.Cli.Usage;

internal static class Help
{
    public const string Tagline = "Waits for the database, migrates it exactly once, then starts the application.";

    public static string Version => typeof(Help).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static string Usage(Command command) =>
        string.Join(
            ' ',
            ["dbwrap", command.Name, .. command.Arguments, command.TakesApplication ? "[flags] -- COMMAND [ARGUMENT...]" : "[flags]"]
        );

    public static void PrintOverview(IEnumerable<Command> commands, Stdout output)
    {
        output.Line($"dbwrap {Version}: {Tagline}\n\nUsage: dbwrap COMMAND [flags]\n\nCommands:");
        output.Table(commands.Select(command => new[] { "", command.Name, command.Summary }));
        output.Line(
            $"""

            Examples:
              dbwrap run -- node server.js
              dbwrap status --url {Engines.ExampleUrl}

            `dbwrap COMMAND --help` shows a command's flags, and `dbwrap --version` the version.
            """
        );
    }

    public static void Print(Command command, Stdout output)
    {
        output.Line($"{command.Summary}.\n\nUsage: {Usage(command)}\n\nExamples:");
        output.Table(command.Examples.Select(example => new[] { "", example }));
        PrintFlags("Flags", command.Settings, output);
        PrintFlags("Flags of every command", [.. DatabaseSettings.All, .. GeneralSettings.All], output);
        output.Line("\nA flag --some-name is also read from the variable DBWRAP_SOME_NAME, then from some_name in dbwrap.toml.");
    }

    public static string Explain(Setting setting) =>
        setting.Help
        + (setting.Repeatable ? "; repeatable" : "")
        + (setting.AlsoFrom is null ? "" : $" (also {setting.AlsoFrom})")
        + (setting.Default is null ? "" : $" (default: {setting.Default})");

    private static void PrintFlags(string heading, IReadOnlyList<Setting> settings, Stdout output)
    {
        if (settings.Count > 0)
        {
            output.Line($"\n{heading}:");
            output.Table(settings.Select(setting => new[] { "", $"{setting.Flag} {setting.ValueName}", Explain(setting) }));
        }
    }
}
