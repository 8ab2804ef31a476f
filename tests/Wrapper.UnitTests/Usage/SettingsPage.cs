using Wrapper.Cli.Commands;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Usage;

namespace Wrapper.UnitTests.Usage;

/// <summary>Generates docs/reference/settings.md from the same definitions that <c>dbwrap --help</c> uses.</summary>
internal static class SettingsPage
{
    private static readonly Dictionary<SettingTopic, string> Introductions = new()
    {
        [SettingTopic.Connection] = "These settings tell dbwrap where the database is. Usually it is enough to set the variable "
            + "`DATABASE_URL`. [Connecting](connecting.md) explains how to write the URL.",
        [SettingTopic.Folder] = "These settings tell dbwrap where your migration files are and how to read them. dbwrap reads its own "
            + "[migration files](migrations.md), and also the [folders of other tools](formats.md).",
        [SettingTopic.Waiting] = "dbwrap waits for the database, for other services, and for other processes that are migrating. "
            + "These settings say what it waits for, and how long. When a limit is reached, dbwrap exits with an error. "
            + "[The life cycle](../how-it-works/life-cycle.md) shows when each wait happens.",
        [SettingTopic.Roles] = "Several services, such as a web server and a worker, can share one database. You can let one service "
            + "apply the migrations, while the other services wait until it has finished. "
            + "[The life cycle](../how-it-works/life-cycle.md) explains both roles.",
        [SettingTopic.ExternalMigrator] = "If your framework has its own migration tool, as Django and Rails do, dbwrap can run that tool "
            + "instead of reading a folder. dbwrap still waits for the database, and lets only one process migrate at a time. "
            + "See the [guide to ORMs](../guides/orm.md) and the [reference](own-migrator.md).",
        [SettingTopic.Safety] = "dbwrap stops a migration that would remove a table with rows in it. It also stops a migration that seems "
            + "to have run before. Use these settings when you have checked that the migration is right. "
            + "[The data guard](data-guard.md) and [earlier runs](earlier-runs.md) explain the two checks.",
        [SettingTopic.Output] = "These settings change what a command prints on stdout. [Commands](commands.md) shows which commands "
            + "accept them.",
        [SettingTopic.ConfigAndLogs] = "These settings choose the file from which dbwrap reads its other settings, and one database in "
            + "that file. They also control dbwrap's log. [Configuration](configuration.md) explains the file and the log.",
        [SettingTopic.Variables] = "These settings change the environment variables before dbwrap does anything else. Your application "
            + "and your other commands inherit the result. [Variables](variables.md) has examples.",
        [SettingTopic.Steps] = "A step is a command of yours that dbwrap runs at a fixed point while it starts your application. "
            + "Each setting below adds a step at one of these points. [Steps](steps.md) explains how to give a step a condition or a "
            + "time limit.",
        [SettingTopic.ApplicationCommand] = "These settings concern the command that follows `dbwrap run --`. They can start that command "
            + "without touching the database, or fill variables into it. The guide to "
            + "[replacing an entrypoint script](../guides/entrypoint-script.md) shows how they are used.",
        [SettingTopic.Users] = "A container often starts as root. These settings let dbwrap prepare folders as root, and then run your "
            + "application as a user with fewer rights. The guide to "
            + "[replacing an entrypoint script](../guides/entrypoint-script.md) has an example.",
        [SettingTopic.Supervising] = "Normally, `dbwrap run` replaces itself with your application. With `--supervise`, dbwrap keeps "
            + "running and can restart the application. The other settings in this section work only with `--supervise`. "
            + "See [Supervising](supervising.md).",
        [SettingTopic.Health] = "dbwrap can check whether your application works, by requesting a URL or by running a command. "
            + "`dbwrap health` checks once. `dbwrap run --supervise` checks again and again, and stops an unhealthy application. "
            + "See [Supervising](supervising.md).",
        [SettingTopic.StatusPage] = "While dbwrap waits or migrates, your application is not answering requests yet. During that time, "
            + "dbwrap can serve a web page that shows its progress. See [the progress page](status-page.md).",
        [SettingTopic.Lint] = "`dbwrap lint` looks for SQL that is risky to run while your application is live. These settings choose "
            + "the files and the rules. [Lint](lint.md) lists the rules.",
        [SettingTopic.Drift] = "Drift is a difference between the database's real schema and the schema that your migrations create, "
            + "such as an index that someone added by hand. These settings control how dbwrap looks for drift. See [Drift](drift.md).",
        [SettingTopic.Releases] = "You can record each [release](releases.md) of your application, so that dbwrap can upgrade a very old "
            + "database safely. You can also [squash](squashing.md) old migrations, which combines them into one script for new "
            + "databases. These settings matter only if you use one of these features.",
        [SettingTopic.Background] = "A background migration changes many rows in small batches while your application is running. "
            + "See [Background migrations](background.md).",
    };

    public static string Build()
    {
        var page = new MarkdownPage();
        AddIntroduction(page);
        foreach (var section in FlagSection.GroupByTopic(ListSettings()))
        {
            AddSection(page, section);
        }

        return page.ToString();
    }

    /// <summary>Formats a setting's further sentences as an item of a list.</summary>
    public static string FormatDetails(Setting setting) =>
        $"{MarkdownPage.Code(setting.Flag)}: {MarkdownPage.FromHelpText(setting.Details!)}";

    /// <summary>Lists the settings that have a variable. Those that are common flags of some command come first.</summary>
    private static List<Setting> ListSettings()
    {
        var commonSettings = CommandCatalog.PublicCommands.SelectMany(command => command.SettingsShownFirst);
        var allSettings = commonSettings.Union(CommandCatalog.AllSettings);
        return allSettings.Where(setting => !setting.IsFlagOnly).ToList();
    }

    private static void AddIntroduction(MarkdownPage page)
    {
        page.AddHeading(level: 1, "Settings");
        page.AddParagraph(
            "This page lists every setting of dbwrap, by topic. Most projects need only the database's URL. You can give a setting as a "
                + "flag, as an environment variable, or as a key in the file `dbwrap.toml`. These three forms mean the same:"
        );
        page.AddTable(
            ["Where", "What you write"],
            [
                ["On the command line", "`dbwrap up --wait-timeout 2m`"],
                ["In the environment", "`DBWRAP_WAIT_TIMEOUT=2m`"],
                ["In `dbwrap.toml`", "`wait_timeout = \"2m\"`"],
            ]
        );
        page.AddParagraph(
            "A flag wins over a variable, and a variable wins over a key at the top of the file. "
                + "[Configuration](configuration.md) has the full rules. [Commands](commands.md) shows which command takes which flag. "
                + "It also explains the few flags that have no variable and no key, such as `--to`."
        );
        page.AddList(
            [
                "A flag without a value is a switch. To turn a switch on with a variable or a key, set it to `true`.",
                "A `TIME` is written like `500ms`, `30s` or `5m`. A timeout of `0` means no limit.",
                "A `CMD` is a program with its arguments. dbwrap splits it into words as a shell would, but runs it without a shell.",
                "A repeatable setting takes several values. Repeat the flag, or write an array in the file.",
                "Where a setting has two variables, the first one wins.",
            ]
        );
    }

    private static void AddSection(MarkdownPage page, FlagSection section)
    {
        var settings = section.Settings;
        page.AddHeading(level: 2, section.Heading);
        page.AddParagraph(Introductions[settings[0].Topic]);
        page.AddTable(["Flag", "Variable", "Key", "Default", "Meaning"], settings.Select(FormatRow));
        page.AddList(settings.Where(setting => setting.Details is not null).Select(FormatDetails));

        var perDatabaseKeys = settings.Intersect(ConfigKeyLookup.PerDatabaseSettings).Select(setting => setting.Key).ToList();
        if (perDatabaseKeys.Count > 0)
        {
            var keyList = string.Join(", ", perDatabaseKeys.Select(MarkdownPage.Code));
            page.AddParagraph($"If `dbwrap.toml` describes several databases, each database can have its own value for: {keyList}.");
        }
    }

    private static string[] FormatRow(Setting setting)
    {
        var variables = MarkdownPage.Code(setting.Variable);
        if (setting.FallbackVariable is not null)
        {
            variables += $", {MarkdownPage.Code(setting.FallbackVariable)}";
        }

        // The settings file cannot name itself.
        var key = setting == GeneralSettings.Config ? "none" : MarkdownPage.Code(setting.Key);

        var meaning = MarkdownPage.FromHelpText(setting.Summary);
        if (setting.IsRepeatable)
        {
            meaning += " (repeatable)";
        }

        return [MarkdownPage.FormatFlag(setting), variables, key, FormatDefault(setting), meaning];
    }

    private static string FormatDefault(Setting setting)
    {
        if (setting.Default is not null)
        {
            return MarkdownPage.Code(setting.Default);
        }

        if (setting.DefaultDescription is not null)
        {
            return setting.DefaultDescription;
        }

        return setting.IsSwitch ? "off" : "not set";
    }
}
