using System.Text.Json;
using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Releases;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Cli.Commands;

/// <summary>
/// <c>dbwrap release NAME</c>: writes a release file into each migration folder. The file lists the folder's current migrations, and
/// describes the schema that they create. <c>upgrade</c>, <c>down</c> and <c>drift</c> can then refer to this state by name.
/// </summary>
internal static class ReleaseCommand
{
    public static Command Definition =>
        new Command("release", "Record the current migrations and their schema as a release", Run)
        {
            Group = CommandGroup.Releases,
            Description = "Writes a file into the migration folder that records which migrations a release of your application has, "
                + "and the schema that they create. Commit the file. `dbwrap upgrade` and `dbwrap down` can then go to that release.",
            Examples = ["dbwrap release 2.4.0"],
            ArgumentNames = ["NAME"],
            AdditionalSettings = [DriftSettings.ScratchUrl, DriftSettings.Include, OutputSettings.Json],
            UsedGlobalSettings = GlobalSettings.ForReplayingMigrations,
            SettingsShownFirst = [DatabaseSettings.Url, DatabaseSettings.Dir, DriftSettings.ScratchUrl, OutputSettings.Json],
        };

    private static int Run(Invocation invocation)
    {
        var releaseName = invocation.Arguments[0];
        if (!Release.IsValidName(releaseName))
        {
            throw new WrapperException(
                ExitCode.Usage,
                "A release's name has up to 100 letters, digits and . _ - +, and begins with a letter or digit.",
                "For example: dbwrap release 2.4.0"
            );
        }

        var drafts = new List<ReleaseDraft>();
        foreach (var database in DatabaseComponents.CreateAllWithFolders(invocation))
        {
            // The files of some migration tools look alike. The database's table of applied migrations identifies the tool in use.
            var databaseWithFinalFormat = database.ConfirmFormatWithDatabase();
            var number = FindNextReleaseNumber(database.Folder, releaseName);
            drafts.Add(new ReleaseDraft(databaseWithFinalFormat, releaseName, number));
        }

        WriteReleaseFiles(drafts);
        PrintResult(invocation, drafts);
        return (int)ExitCode.Success;
    }

    /// <summary>Returns the new release's sequence number, starting at 1. Returns null if the same release is already recorded.</summary>
    private static int? FindNextReleaseNumber(MigrationFolder folder, string releaseName)
    {
        var catalog = ReleaseCatalog.Read(folder.Path);
        var existingRelease = catalog.Find(releaseName);
        if (existingRelease is not null)
        {
            RefuseDifferentMigrations(existingRelease, folder, releaseName);
            return null;
        }

        if (catalog.All.Count == 0)
        {
            return 1;
        }

        // A release must contain all migrations of the release before it. This call throws if the folder has lost any of them.
        var latestRelease = catalog.All[^1];
        _ = latestRelease.GetMigrations(folder);
        return latestRelease.Number + 1;
    }

    private static void RefuseDifferentMigrations(Release existingRelease, MigrationFolder folder, string releaseName)
    {
        var presentVersions = Release.ListReleasableVersions(folder);
        if (!existingRelease.Versions.SetEquals(presentVersions))
        {
            throw new WrapperException(
                ExitCode.InvalidMigrations,
                $"The release {releaseName} is recorded already in {folder.Path}, with other migrations.",
                $"Choose a new name. If it was never shipped, remove {ReleaseFile.GetPath(folder.Path, releaseName)} first."
            );
        }
    }

    /// <summary>
    /// Builds all release files first, and then writes them. So if a migration fails during the build, no file is written.
    /// </summary>
    private static void WriteReleaseFiles(List<ReleaseDraft> drafts)
    {
        var newDrafts = drafts.Where(draft => draft.IsNew).ToList();
        var fileContents = newDrafts.Select(BuildReleaseFile).ToList();
        for (var index = 0; index < newDrafts.Count; index++)
        {
            AtomicFile.Write(newDrafts[index].FilePath, fileContents[index]);
        }
    }

    /// <summary>
    /// Builds the contents of a release file. The schema comes from running the migrations in a temporary "scratch" database, because
    /// the developer's database has often been changed by hand.
    /// </summary>
    private static byte[] BuildReleaseFile(ReleaseDraft draft)
    {
        var database = draft.Database;
        var folder = database.Folder;
        database.Context.ReportActivity(Phase.Migrating, "Replaying the migrations in a scratch database");

        // The class that looks for schema differences ("drift") also knows how to run migrations in a scratch database.
        var driftCheck = database.CreateDriftCheck();
        var fullSchema = driftCheck.Replay(folder, folder.Migrations);

        // Optional parts of the schema, such as grants and owners, are recorded only if the user asks for them.
        var schema = fullSchema.RestrictTo(DriftSettings.ReadCoverage(database.Settings));

        // Number is not null, because only new releases get a file.
        return ReleaseFile.Serialize(draft.Name, draft.Number!.Value, folder, json => WriteSchema(json, schema));
    }

    private static void WriteSchema(Utf8JsonWriter json, SchemaDescription schema)
    {
        SchemaJson.Write(json, schema);
        json.WriteStartObject(DetailsJson.Key);
        DetailsJson.WriteFields(json, schema);
        json.WriteEndObject();
    }

    private static void PrintResult(Invocation invocation, List<ReleaseDraft> drafts)
    {
        if (invocation.Settings.IsOn(OutputSettings.Json))
        {
            invocation.Output.WriteJsonPerDatabase(drafts, draft => draft.Database.Name, WriteResult);
            return;
        }

        foreach (var draft in drafts)
        {
            invocation.Output.WriteLine(DescribeResult(draft));
        }
    }

    private static void WriteResult(Utf8JsonWriter json, ReleaseDraft draft)
    {
        json.WriteString("release", draft.Name);
        json.WriteString("path", draft.FilePath);
        json.WriteBoolean("written", draft.IsNew);
    }

    private static string DescribeResult(ReleaseDraft draft)
    {
        if (!draft.IsNew)
        {
            return $"The release {draft.Name} is recorded already in {draft.FilePath}; nothing was changed.";
        }

        var lastVersions = MessageText.List(ReleaseFile.ListLeafVersions(draft.Database.Folder));
        return $"Recorded the release {draft.Name}, up to {lastVersions}, in {draft.FilePath}.";
    }

    /// <summary>The release as it is about to be recorded in one database's folder.</summary>
    /// <param name="Number">The release's sequence number, starting at 1. Null if the folder already has this release.</param>
    private sealed record ReleaseDraft(DatabaseComponents Database, string Name, int? Number)
    {
        public bool IsNew => Number is not null;

        public string FilePath => ReleaseFile.GetPath(Database.Folder.Path, Name);
    }
}
