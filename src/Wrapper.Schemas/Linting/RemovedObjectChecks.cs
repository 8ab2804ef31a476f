namespace Wrapper.Schemas.Linting;

/// <summary>
/// The part of <c>dbwrap lint</c> that reports dropped and renamed objects. The previous release of the application is still running
/// during the migration, and its queries use the old names.
/// </summary>
/// <remarks>
/// The drops and renames are first collected, and are reported at the end of the migration. The reason is that a later statement might give
/// the old name to a replacement. For example, a view that is dropped and created again breaks nothing. If a table's rows are copied into
/// its replacement (a rebuild), only the differences between the two tables are checked. Only "live" objects count, which are those that
/// existed before this migration. Every <c>offset</c> is a position in the migration file.
/// </remarks>
internal sealed class RemovedObjectChecks(MigrationReview review, DroppedConstraintChecks droppedConstraints)
{
    private readonly OrderedDictionary<KnownObject, Removal> removals = [];
    private readonly HashSet<KnownObject> copiedTables = [];
    private readonly HashSet<string> temporaryNames = [];

    public void NoteDrop(KnownObject droppedObject, bool ifExists, int offset)
    {
        review.Schema.Remove(droppedObject);
        var mightNotExist = ifExists && droppedObject.CreatedBy is null;
        NoteRemoval(droppedObject, new Removal(droppedObject.Name, offset, IsDrop: true, mightNotExist));
    }

    public void NoteRename(KnownObject renamedObject, QualifiedName newName, int offset)
    {
        NoteRemoval(renamedObject, new Removal(renamedObject.Name, offset, IsDrop: false, MightNotExist: false));
        review.Schema.Remove(renamedObject);
        renamedObject.Name = newName;
        review.Schema.Add(renamedObject);
    }

    /// <summary>Records the tables from which a statement such as <c>INSERT ... SELECT</c> copies rows.</summary>
    public void NoteCopiedTables(IEnumerable<QualifiedName> names)
    {
        foreach (var name in names.Where(name => !name.IsTemporary))
        {
            var table = review.Schema.Find(SqlObjectKind.Table, review.Resolve(name));
            if (table is not null)
            {
                copiedTables.Add(table);
            }
        }
    }

    /// <summary>
    /// Records the name of a temporary object. A migration often runs <c>DROP TABLE IF EXISTS work</c> before <c>CREATE TEMP TABLE
    /// work</c>, and that drop is not reported.
    /// </summary>
    public void NoteTemporaryName(string name) => temporaryNames.Add(name);

    /// <summary>
    /// Whether a function or procedure with <paramref name="signature"/> accepts the arguments of <paramref name="calledSignature"/>. For
    /// example, <c>f(a int, b int DEFAULT 0)</c> accepts the calls of <c>f(a int)</c>.
    /// </summary>
    public bool AcceptsCalls(RoutineSignature signature, RoutineSignature calledSignature)
    {
        var argumentTypes = calledSignature.ParameterTypes;
        if (argumentTypes.Count < signature.RequiredCount || argumentTypes.Count > signature.ParameterTypes.Count)
        {
            return false;
        }

        var typePairs = argumentTypes.Zip(signature.ParameterTypes, (argument, parameter) => (Argument: argument, Parameter: parameter));
        return typePairs.All(pair => review.EngineRules.FitsInto(pair.Argument, pair.Parameter));
    }

    public void ReportAll()
    {
        foreach (var (removedObject, removal) in removals)
        {
            // The object gets its old name back during the check, because messages must use the name that the previous release knows.
            var finalName = removedObject.Name;
            removedObject.Name = removal.OldName;
            Check(removedObject, removal, finalName);
            removedObject.Name = finalName;
        }
    }

    private void NoteRemoval(KnownObject removedObject, Removal removal)
    {
        // Queries never refer to an index or a trigger function by name, so removing those cannot break a query.
        if (!review.IsLive(removedObject) || removedObject.Kind == SqlObjectKind.Index || removedObject.IsTriggerFunction)
        {
            return;
        }

        // An object that is renamed first and dropped later counts as dropped, under its first name.
        var hasEarlierRemoval = removals.TryGetValue(removedObject, out var earlierRemoval);
        removals[removedObject] = hasEarlierRemoval ? removal with { OldName = earlierRemoval!.OldName } : removal;
    }

    private void Check(KnownObject removedObject, Removal removal, QualifiedName finalName)
    {
        var replacement = FindReplacement(removedObject);
        if (IsHarmless(removedObject, removal, replacement))
        {
            return;
        }

        // A renamed table is still usable if a view has its old name, provided that the database allows writes to that view.
        var isReplacedByWritableView = replacement?.Kind == SqlObjectKind.View && review.EngineRules.WritesThroughViews;
        if (replacement is not null && replacement.IsTable && copiedTables.Contains(removedObject))
        {
            CheckRebuild(removedObject, replacement, removal.Offset);
        }
        else if (removal.IsDrop)
        {
            ReportDrop(removedObject, isReplaced: replacement is not null, removal.Offset);
        }
        else if (!isReplacedByWritableView)
        {
            ReportRename(removedObject, finalName, removal.Offset);
        }
    }

    /// <summary>Finds the object that has the old name now. A function or procedure counts only if it accepts the old arguments.</summary>
    private KnownObject? FindReplacement(KnownObject removedObject)
    {
        var objectWithOldName = review.Schema.Find(removedObject.Kind, removedObject.Name);
        if (removedObject.Signature is null || objectWithOldName?.Signature is null)
        {
            return objectWithOldName;
        }

        return AcceptsCalls(objectWithOldName.Signature, removedObject.Signature) ? objectWithOldName : null;
    }

    private bool IsHarmless(KnownObject removedObject, Removal removal, KnownObject? replacement)
    {
        if (replacement is null)
        {
            // This is a DROP ... IF EXISTS that only clears the name for a temporary object.
            return removal.MightNotExist && temporaryNames.Contains(removal.OldName.Name);
        }

        // The old name still works, so the only possible harm is lost data. No data is lost if the object was renamed back. A DROP ... IF
        // EXISTS of an unknown object is harmless too. It is assumed to be only a precaution before the CREATE.
        var hasOldNameAgain = replacement == removedObject;
        var holdsData = removedObject.IsTable || removedObject.Kind == SqlObjectKind.Schema;
        return hasOldNameAgain || removal.MightNotExist || !holdsData;
    }

    private void CheckRebuild(KnownObject table, KnownObject replacement, int offset)
    {
        review.CheckTableWork(table, new TableWork.Copy(), offset);
        if (replacement.HasAllColumns)
        {
            new ColumnChecks(review, table, droppedConstraints).CompareWithReplacement(replacement, offset);
        }
    }

    private void ReportDrop(KnownObject droppedObject, bool isReplaced, int offset)
    {
        var kind = droppedObject.Kind.ToDisplayName();
        var parameters = droppedObject.Signature is null ? "" : $"({string.Join(", ", droppedObject.Signature.ParameterTypes)})";
        var subject = droppedObject.IsTable ? $"{droppedObject} and its rows" : $"{droppedObject}{parameters}";
        var consequence = isReplaced ? ", and puts a new one in its place." : ". Queries of the previous release that use it fail.";
        review.Report(
            offset,
            droppedObject.IsTable ? LintRuleNames.DropTable : LintRuleNames.DropObject,
            $"Drops the {kind} {subject}{consequence}",
            $"Ship a release that does not use the {kind} first, and drop it in the one after."
        );
    }

    private void ReportRename(KnownObject renamedObject, QualifiedName newName, int offset)
    {
        var kind = renamedObject.Kind.ToDisplayName();
        var fix = $"Create the new {kind} beside the old one, and drop the old one in a later release.";
        if (renamedObject.IsTable && review.EngineRules.WritesThroughViews)
        {
            var view = $"CREATE VIEW {review.Quote(renamedObject.Name)} AS SELECT * FROM {review.Quote(newName)}";
            fix = $"Add {view} here, and drop the view in a later release.";
        }

        var problem = $"Renames the {kind} {renamedObject} to {newName}, where the previous release does not look for it.";
        review.Report(offset, renamedObject.IsTable ? LintRuleNames.RenameTable : LintRuleNames.RenameObject, problem, fix);
    }

    /// <param name="OldName">The name that the object had before this migration.</param>
    /// <param name="IsDrop">Whether the object was dropped in the end, and not only renamed.</param>
    /// <param name="MightNotExist">Whether the statement is a <c>DROP ... IF EXISTS</c> of an object that no migration has created.</param>
    private sealed record Removal(QualifiedName OldName, int Offset, bool IsDrop, bool MightNotExist);
}
