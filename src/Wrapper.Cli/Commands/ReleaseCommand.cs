using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Migrations.Releases;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Cli.Commands;

internal static class ReleaseCommand
{
    public static Command Definition =>
        new("release", "Record the folder's migrations and their schema as a release", Run)
        {
            Arguments = ["NAME"],
            Settings = [DriftSettings.ScratchUrl, DriftSettings.Include, SharedSettings.Json],
            Examples = ["dbwrap release 2.4.0"],
        };

    private static int Run(Invocation invocation)
    {
        var name = invocation.Arguments[0];
        if (!Release.IsName(name))
        {
            throw new WrapperException(
                ExitCode.Usage,
                "A release's name has up to 100 letters, digits and . _ - +, and begins with a letter or digit.",
                "For example: dbwrap release 2.4.0"
            );
        }

        // No folder gets the release unless all of them can.
        var drafts = DatabaseComponents.All(invocation).Select(wiring => new Draft(wiring.Settled(), name, NextNumber(wiring.Folder, name))).ToList();
        var texts = drafts.ConvertAll(draft => draft.Number is { } number ? Describe(draft, number) : null);
        for (var i = 0; i < drafts.Count; i++)
        {
            if (texts[i] is { } text)
            {
                AtomicFile.Write(drafts[i].Path, text);
            }
        }

        Report(invocation, drafts);
        return 0;
    }

    /// <returns>Null if it is recorded already, just as it would be now.</returns>
    private static int? NextNumber(MigrationFolder folder, string name)
    {
        var catalog = ReleaseCatalog.Read(folder.Path);
        if (catalog.Find(name) is { } existing)
        {
            return existing.Versions.SetEquals(Release.VersionsOf(folder))
                ? null
                : throw new WrapperException(
                    ExitCode.Unfit,
                    $"The release {name} is recorded already in {folder.Path}, with other migrations.",
                    $"Choose a new name. If it was never shipped, remove {ReleaseFile.PathOf(folder.Path, name)} first."
                );
        }

        if (catalog.All is not [.., var latest])
        {
            return 1;
        }

        latest.MigrationsIn(folder);
        return latest.Number + 1;
    }

    /// <summary>From a replay, because the developer's own database is the one most likely to have drifted.</summary>
    private static byte[] Describe(Draft draft, int number)
    {
        var folder = draft.Wiring.Folder;
        draft.Wiring.Context.Announce(Phase.Migrating, "Replaying the migrations in a scratch database");
        var schema = draft.Wiring.Drift().Replay(folder, folder.Migrations).Only(DriftSettings.CoverageOf(draft.Wiring.Entry.Settings));
        return ReleaseFile.Write(draft.Name, number, folder, json =>
        {
            SchemaJson.Write(json, schema);
            json.WriteStartObject(DetailsJson.Key);
            DetailsJson.WriteFields(json, schema);
            json.WriteEndObject();
        });
    }

    private static void Report(Invocation invocation, List<Draft> drafts)
    {
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            invocation.Output.JsonPerDatabase(
                drafts,
                draft => draft.Wiring.Name,
                (json, draft) =>
                {
                    json.WriteString("release", draft.Name);
                    json.WriteString("path", draft.Path);
                    json.WriteBoolean("written", draft.Number is not null);
                }
            );
            return;
        }

        foreach (var draft in drafts)
        {
            invocation.Output.Line(
                draft.Number is null
                    ? $"The release {draft.Name} is recorded already in {draft.Path}; nothing was changed."
                    : $"Recorded the release {draft.Name}, up to {MessageText.List(ReleaseFile.Leaves(draft.Wiring.Folder))}, in {draft.Path}."
            );
        }
    }

    private sealed record Draft(DatabaseComponents Wiring, string Name, int? Number)
    {
        public string Path => ReleaseFile.PathOf(Wiring.Folder.Path, Name);
    }
}
