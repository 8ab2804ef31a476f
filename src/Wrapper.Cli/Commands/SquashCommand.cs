using Wrapper.Cli.Configuration;
using Wrapper.Cli.Databases;
using Wrapper.Cli.Output;
using Wrapper.Cli.Usage;
using Wrapper.Formats.Native;
using Wrapper.Schemas.Squashing;

namespace Wrapper.Cli.Commands;

internal static class SquashCommand
{
    private static readonly Setting To = new("to", "VERSION", "The last migration to squash") { FlagOnly = true };
    private static readonly Setting FreezeValues = new("freeze-values", null, "Let all new databases share one set of random seeded values")
    {
        FlagOnly = true,
    };

    public static Command Definition =>
        new("squash", "Write one proved script that new databases run in place of old migrations", Run)
        {
            Settings = [To, FreezeValues, Engines.DumpProgram, DriftSettings.ScratchUrl, SharedSettings.DryRun, SharedSettings.Json],
            Examples = ["dbwrap squash --to 120", "dbwrap squash --to 120 --dry-run"],
        };

    private static int Run(Invocation invocation)
    {
        var (version, isDry) = (invocation.Settings.Required(To), invocation.Settings.IsOn(SharedSettings.DryRun));
        var wiring = DatabaseComponents.WithFolder(DatabaseEntry.SelectOne(invocation, "`dbwrap squash`"));

        // Plain numbered files may be sqlx's, which only the database can tell.
        wiring = wiring.Settled();
        SquashRange.RequireNative(wiring.Folder);
        var covers = SquashRange.UpTo(wiring.Folder, wiring.Folder.Require(version));
        var dumper = wiring.Engine.Dumper(wiring.Settings.Command(Engines.DumpProgram) ?? [], wiring.Context.Stop);
        var squasher = new Squasher(wiring.Scratches(), covers, dumper);
        var squash = squasher.Prove(freezeValues: invocation.Settings.IsOn(FreezeValues));
        foreach (var program in covers.Where(covered => covered.Up() is not SqlBody))
        {
            wiring.Context.Log.Warning(
                "{Migration} is a program. New databases get only what it wrote to the database here, and it does not run for them",
                program.Name
            );
        }

        Report(
            invocation,
            wiring,
            squash,
            isDry ? null : SquashArchive.Store(wiring.Folder, squash.Script, squash.Covers, squash.ProgramsMayMove)
        );
        return 0;
    }

    /// <param name="staying">The originals that were not archived; null if nothing was written.</param>
    private static void Report(Invocation invocation, DatabaseComponents wiring, Squash squash, IReadOnlyList<string>? staying)
    {
        var output = invocation.Output;
        if (invocation.Settings.IsOn(SharedSettings.Json))
        {
            output.JsonPerDatabase(
                [squash],
                _ => wiring.Name,
                (json, _) =>
                {
                    json.WriteBoolean("dry_run", staying is null);
                    json.WriteString("path", squash.Script.Path);
                    json.WriteNumber("migrations", squash.Covers.Count);
                    json.WriteNumber("rows", squash.Rows);
                    json.WriteObjects("left_to_defaults", squash.LeftToDefaults, column => json.WriteString("column", column));
                    json.WriteObjects("not_archived", staying ?? [], name => json.WriteString("name", name));
                }
            );
            return;
        }

        var (rows, migrations) = (MessageText.Count(squash.Rows, "seeded row"), MessageText.Count(squash.Covers.Count, "migration"));
        output.Line($"Proved: {squash.Script.Path} gives the same schema and the same {rows} as {migrations}.");
        if (squash.LeftToDefaults.Count > 0)
        {
            output.Line(
                $"Each new database takes the column's default, or a random UUID, for: {string.Join(", ", squash.LeftToDefaults)}."
            );
        }

        var archive = Path.Join(wiring.Folder.Path, SquashArchive.Name);
        output.Line(staying is null ? "Nothing was written." : $"The originals are in {archive}. Commit and ship both.");
        if (staying is [_, ..])
        {
            output.Line($"These might not work from there, and stay where they are: {string.Join(", ", staying)}.");
        }
    }
}
