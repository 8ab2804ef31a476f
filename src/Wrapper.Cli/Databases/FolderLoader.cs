using Serilog.Events;
using Wrapper.Migrations.Evidence;
using Wrapper.Migrations.Waiting;

namespace Wrapper.Cli.Databases;

/// <summary>Settles on a reading of the folder to begin with, and leaves the last word to the database.</summary>
internal static class FolderLoader
{
    public static StateReader Reader(FormatCandidates readings, string? table, Connector connector, bool isDetected)
    {
        var log = connector.Context.Log;
        var folder = readings.Likeliest.TryFolder;
        if (folder is null && readings.Former.Select(former => former.TryFolder).FirstOrDefault(found => found is not null) is { } former)
        {
            // The refusal waits for the database, which may have been migrated in the former way.
            var likeliest = readings.Likeliest;
            (folder, readings) = (former, readings with { Closer = () => likeliest });
        }
        else if (folder is null)
        {
            folder = FindOther(readings, table, connector) ?? (readings.Closer() ?? readings.Likeliest).Folder;
            readings = new FormatCandidates(new FormatCandidate(folder.Format, () => folder));
        }

        var warned = readings.Former.Count == 0 ? Warn(folder) : null;
        return new StateReader(folder, table) { Formats = new FormatSelector(readings, HistoryOwnership.IsBorneOut) { OnChoice = Announce } };

        MigrationFolder Warn(MigrationFolder odd)
        {
            odd.Warnings.ToList().ForEach(warning => log.Warning("{Warning}", warning));
            return odd;
        }

        void Announce(ChosenFormat choice)
        {
            var history = choice.Tables.History;
            var isRoutine = choice.Folder.Format.IsOwn && readings.Former.Count == 0;
            log.Write(
                isDetected && !isRoutine ? LogEventLevel.Information : LogEventLevel.Debug,
                "Reading {Folder} in the {Format} format, with the {Age} history {Table}",
                choice.Folder.Path,
                choice.Folder.Format.Name,
                history.Exists ? "existing" : "new",
                history.Schema == choice.Tables.WorkingSchema ? history.Name : $"{history.Schema}.{history.Name}"
            );
            warned = ReferenceEquals(warned, choice.Folder) ? warned : Warn(choice.Folder);
        }
    }

    /// <summary>What is wrong in one format may be right in another, if the database keeps that one's history.</summary>
    private static MigrationFolder? FindOther(FormatCandidates readings, string? table, Connector connector)
    {
        var blank = new StateReader(new MigrationFolder("", readings.Likeliest.Format, []), table);
        var names = readings.Unmarked.Select(reading => reading.TryFolder).LastOrDefault(folder => folder is not null);
        return readings.Others.Count == 0 && names is null ? null : connector.TryRead(Ask);

        MigrationFolder? Ask(IConnection connection)
        {
            var other = new FormatSelector(readings, HistoryOwnership.IsBorneOut).FindOther(connection, blank);
            if (other is null && names is not null && !IsOwn(connection.State.Locate(blank.TableName).History))
            {
                HistoryOwnership.RefuseKnownTool(connection, names);
            }

            return other;
        }

        // A folder that was adopted has its own fault told.
        bool IsOwn(TableLocation history) => history.Exists && readings.Likeliest.Format.History.Fits(history.Columns);
    }
}
