using System.Text;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.Cli.Manual;

/// <summary>dbwrap(1) in roff. The commands and flags are the ones that the help shows.</summary>
internal static class ManPage
{
    public static string Text(CommandVocabulary vocabulary) =>
        $"""
            .TH DBWRAP 1 "" "dbwrap {Help.Version}" "User Commands"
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
            dbwrap stands in front of an application that uses {Engines.Titles}.
            It waits until the database answers, applies the pending migrations under a lock,
            and then becomes the application or stays as its supervisor.
            The application never starts on a schema that it does not expect.
            .PP
            Results go to standard output and logs to standard error.
            .SH COMMANDS
            {string.Concat(vocabulary.Commands.Select(Section))}.SH FLAGS OF EVERY COMMAND
            {Flags(vocabulary.Common)}.SH ENVIRONMENT
            A flag \fB\-\-some\-name\fR is also read from the variable \fBDBWRAP_SOME_NAME\fR, then from the key \fBsome_name\fR in the settings file.
            A \fITIME\fR reads as 500ms, 30s, 5m, or bare seconds.
            .TP
            .BR DATABASE_URL ", " DATABASE_URL_FILE
            The database, or a file that holds its URL.
            .TP
            .BR SERVICE_NAME ", " MIGRATION_SERVICE
            This process's role, and the role that migrates. Every other role waits for the schema and never writes.
            .SH FILES
            .TP
            .I dbwrap.toml
            The settings file, if the working directory has one.
            .TP
            .I migrations/
            The migration folder, unless \fB\-\-dir\fR names another.
            .SH EXIT STATUS
            {ExitCodes()}.SH SEE ALSO
            The full manual is in \fIshare/doc/dbwrap\fR under the prefix where dbwrap is installed.
            """;

    private static string ExitCodes() =>
        string.Concat(
            Item("1", "A check found something: pending migrations, risky SQL, drift or ill health"),
            Item("64", "Wrong flags or settings"),
            Item("65", "The folder and the history are not fit to run"),
            Item("69", "A database or another target did not answer in time, or refused the login"),
            Item("70", "A migration failed, or the data guard stopped it"),
            Item("75", "Timed out on the lock or on the schema"),
            Item("126, 127, 128+n", "The application is not executable, was not found, or was ended by signal n"),
            Item("other", "The application's own")
        );

    private static string Section(Command command) =>
        $".SS \"{Escape(Help.Usage(command))}\"\n\\&{Escape(command.Summary)}.\n{Flags(command.Settings)}"
        + string.Concat(command.Examples.Select(example => $".PP\n.RS 4\n\\&$ {Escape(example)}\n.RE\n"));

    private static string Flags(IEnumerable<Setting> settings) =>
        string.Concat(settings.Select(setting => Item($"{setting.Flag} {setting.ValueName}".TrimEnd(), Help.Explain(setting))));

    /// <remarks><c>\&amp;</c> keeps a line that begins with a dot from being read as a request.</remarks>
    private static string Item(string term, string text) => $".TP\n\\fB{Escape(term)}\\fR\n\\&{Escape(text)}.\n";

    /// <summary>roff would turn these into typographic marks, which a shell does not accept when they are pasted.</summary>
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
