using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>
/// Generates the manual page dbwrap(1). Unlike the help, the page lists every flag that a command accepts, with all details.
/// <para>
/// The page is written in roff, the markup that <c>man</c> reads. <c>.SH</c> and <c>.SS</c> begin a section and a subsection.
/// <c>.PP</c> begins a paragraph, <c>.TP</c> a term with its explanation, and <c>.IP</c> a further paragraph of that explanation.
/// <c>\fB</c>, <c>\fI</c> and <c>\fR</c> switch to bold, italic and regular type.
/// </para>
/// </summary>
internal static class ManPage
{
    public static string Build(IReadOnlyList<Command> commands)
    {
        var commandsInHelpOrder = CommandSection.GroupCommands(commands).SelectMany(section => section.Commands);
        var commandSubsections = string.Join('\n', commandsInHelpOrder.SelectMany(BuildCommandSubsection));
        var globalFlagSubsections = string.Join('\n', FlagSection.GroupByTopic(GlobalSettings.All).SelectMany(BuildFlagSubsection));
        var exitCodeItems = string.Join('\n', BuildExitCodeItems());

        return $"""
            .TH DBWRAP 1 "" "dbwrap {ProductVersion.Text}" "User Commands"
            .nh
            .ad l
            .SH NAME
            dbwrap \- wait for the database, migrate it exactly once, then start the application
            .SH SYNOPSIS
            .B dbwrap run
            [\fIflags\fR] \-\- \fIPROGRAM\fR [\fIARGUMENT\fR...]
            .br
            .B dbwrap
            \fICOMMAND\fR [\fIflags\fR]
            .SH DESCRIPTION
            dbwrap starts an application that uses {Engines.Titles}.
            It first waits until the database answers, and applies the pending migrations under a lock.
            Then it replaces itself with the application, or stays as the application's supervisor.
            The application never starts on a schema that it does not expect.
            .PP
            Results go to standard output, and logs go to standard error.
            .SH COMMANDS
            {commandSubsections}
            .SH FLAGS OF EVERY COMMAND
            Every command accepts these flags, before or after the command's name.
            Most commands use only some of them, and \fBdbwrap\fR \fICOMMAND\fR \fB\-\-help\fR shows which.
            {globalFlagSubsections}
            .SH ENVIRONMENT
            If a flag \fB\-\-some\-name\fR is not given, dbwrap reads the variable \fBDBWRAP_SOME_NAME\fR.
            If that variable is not set, dbwrap reads the key \fBsome_name\fR in the settings file.
            A \fITIME\fR is written like 500ms, 30s or 5m, or as a number of seconds.
            A timeout of 0 means no limit.
            .TP
            .BR DATABASE_URL ", " DATABASE_URL_FILE
            The URL of the database, or a file that holds the URL.
            .TP
            .BR SERVICE_NAME ", " MIGRATION_SERVICE
            The name of this service, and the name of the service that migrates.
            Every other service waits for the migrations and never writes.
            .SH FILES
            .TP
            .I dbwrap.toml
            The settings file, if the working directory has one.
            .TP
            .I migrations/
            The migration folder, unless \fB\-\-dir\fR names another.
            .SH EXIT STATUS
            {exitCodeItems}
            .SH SEE ALSO
            The full manual is in \fIshare/doc/dbwrap\fR under the prefix where dbwrap is installed.
            """;
    }

    private static List<string> BuildCommandSubsection(Command command)
    {
        var lines = new List<string> { BuildSubsectionHeading(command.UsageLine), BuildTextLine(command.Description) };
        lines.AddRange(command.AdditionalSettings.Select(BuildFlagItem));
        foreach (var example in command.Examples)
        {
            // .RS and .RE indent the line between them.
            lines.AddRange([".PP", ".RS 4", BuildTextLine($"$ {example}"), ".RE"]);
        }

        return lines;
    }

    private static List<string> BuildFlagSubsection(FlagSection section)
    {
        var lines = new List<string> { BuildSubsectionHeading(section.Heading) };
        lines.AddRange(section.Settings.Select(BuildFlagItem));
        return lines;
    }

    private static string BuildFlagItem(Setting setting)
    {
        var item = BuildItem(FlagText.GetSynopsis(setting), FlagText.GetExplanation(setting));
        if (setting.Details is not null)
        {
            item += $"\n.IP\n{BuildTextLine(setting.Details)}";
        }

        if (setting.IsFlagOnly)
        {
            item += "\nThis flag has no variable and no key.";
        }

        return item;
    }

    private static string[] BuildExitCodeItems() =>
        [
            BuildItem("1", "A check found something: pending migrations, risky SQL, drift or an unhealthy application"),
            BuildItem("64", "A flag or a setting is wrong"),
            BuildItem("65", "The migration folder is invalid, or does not fit the database"),
            BuildItem("69", "A database or another service did not answer in time, or refused the login"),
            BuildItem("70", "A migration failed, or was stopped because it would have removed data"),
            BuildItem("75", "The time ran out while dbwrap waited for a lock or for migrations"),
            BuildItem("126, 127, 128+n", "The application is not executable, was not found, or was ended by signal n"),
            BuildItem("other", "The application's own exit code"),
        ];

    private static string BuildSubsectionHeading(string heading) => $".SS \"{Escape(heading)}\"";

    /// <summary>Builds a bold term with an indented explanation, and ends the explanation with a period.</summary>
    private static string BuildItem(string term, string explanation) => $".TP\n\\fB{Escape(term)}\\fR\n{BuildTextLine(explanation)}.";

    /// <summary>Builds a line of ordinary text. The prefix <c>\&amp;</c> prevents roff from interpreting a leading dot as markup.</summary>
    private static string BuildTextLine(string text) => $@"\&{Escape(text)}";

    /// <summary>
    /// Escapes the characters that roff would turn into typographic dashes and quotes. A shell would not accept such characters when
    /// a user pastes an example.
    /// </summary>
    private static string Escape(string text) =>
        new StringBuilder(text)
            .Replace(@"\", @"\e")
            .Replace("-", @"\-")
            .Replace("'", @"\(aq")
            .Replace("\"", @"\(dq")
            .Replace("`", @"\(ga")
            .Replace("~", @"\(ti")
            .ToString();
}
