namespace Wrapper.Schemas.Linting;

/// <summary>
/// The objects that a migration drops or renames. They are judged at its end, because another object may have taken the
/// name by then: a view that is made again, or the copy with which a table is rebuilt.
/// </summary>
internal sealed class Departures(Review review)
{
    private readonly OrderedDictionary<KnownObject, Departure> departures = [];
    private readonly HashSet<KnownObject> copied = [];

    public void Drop(KnownObject dropped, bool ifExists, int at)
    {
        review.Schema.Remove(dropped);
        Note(dropped, new Departure(dropped.Name, at, IsDrop: true, MayNotExist: ifExists && dropped.CreatedBy is null));
    }

    public void Rename(KnownObject renamed, QualifiedName newName, int at)
    {
        Note(renamed, new Departure(renamed.Name, at, IsDrop: false, MayNotExist: false));
        review.Schema.Remove(renamed);
        renamed.Name = newName;
        review.Schema.Add(renamed);
    }

    /// <summary>Reads the rest of a statement that fills a table, for the tables from which it takes rows.</summary>
    public void NoteCopies(TokenReader words)
    {
        while (!words.AtEnd)
        {
            if (!words.TryReadAny("FROM", "JOIN", "TABLE"))
            {
                words.Advance();
            }
            else if (review.TakeName(words) is { } name && review.Schema.Find("table", name) is { } source)
            {
                copied.Add(source);
            }
        }
    }

    public void Judge()
    {
        foreach (var (gone, departure) in departures)
        {
            // Findings speak of it by the name that the previous release knows.
            var lastName = gone.Name;
            gone.Name = departure.Name;
            Judge(gone, departure, lastName);
            gone.Name = lastName;
        }
    }

    private void Note(KnownObject gone, Departure departure)
    {
        if (review.IsLive(gone) && gone.Kind != "index" && !gone.IsTriggerFunction)
        {
            departures[gone] = departures.TryGetValue(gone, out var first) ? departure with { Name = first.Name } : departure;
        }
    }

    private void Judge(KnownObject gone, Departure departure, QualifiedName lastName)
    {
        var successor = review.Schema.Find(gone.Kind, departure.Name);
        if (gone.Signature is { } call && successor?.Signature?.Accepts(call) == false)
        {
            successor = null;
        }

        if (successor == gone || (successor is not null && (departure.MayNotExist || !(gone.IsTable || gone.Kind == "schema"))))
        {
            return;
        }

        if (successor is { IsTable: true } && copied.Contains(gone))
        {
            JudgeRebuild(gone, successor, departure.At);
        }
        else if (departure.IsDrop)
        {
            var arguments = gone.Signature is { } signature ? $"({string.Join(", ", signature.Types)})" : "";
            review.Report(
                departure.At,
                gone.IsTable ? Rules.DropTable : Rules.DropObject,
                $"Drops the {gone.Kind} {gone}{(gone.IsTable ? " and its rows" : arguments)}"
                    + (successor is null ? ". Queries of the previous release that use it fail." : ", and puts a new one in its place."),
                $"Ship a release that does not use the {gone.Kind} first, and drop it in the one after."
            );
        }
        else if (successor?.Kind != "view" || !review.Rules.WritesThroughViews)
        {
            review.Report(
                departure.At,
                gone.IsTable ? Rules.RenameTable : Rules.RenameObject,
                $"Renames the {gone.Kind} {gone} to {lastName}, where the previous release does not look for it.",
                gone.IsTable && review.Rules.WritesThroughViews
                    ? $"Add CREATE VIEW {gone.Name.Sql} AS SELECT * FROM {lastName.Sql} here, and drop the view in a later release."
                    : $"Create the new {gone.Kind} beside the old one, and drop the old one in a later release."
            );
        }
    }

    private void JudgeRebuild(KnownObject table, KnownObject successor, int at)
    {
        review.Does(table, new Work.Copy(), at);

        if (successor.HasAllColumns)
        {
            new ColumnChecks(review, table).CompareWith(successor, at);
        }
    }

    /// <param name="Name">The name it had before this migration.</param>
    /// <param name="MayNotExist">No migration made it, and the statement allows for that.</param>
    private sealed record Departure(QualifiedName Name, int At, bool IsDrop, bool MayNotExist);
}
