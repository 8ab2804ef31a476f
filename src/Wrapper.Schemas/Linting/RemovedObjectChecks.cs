namespace Wrapper.Schemas.Linting;

/// <summary>
/// Collects the live objects that one migration drops or renames. They are reported only at the end of the migration, because by then
/// another object may have taken the old name. A view that is dropped and created again breaks nothing. A table that is replaced by
/// a copy of itself is checked by what differs between the table and the copy.
/// </summary>
internal sealed class RemovedObjectChecks(MigrationReview review, DroppedConstraintChecks droppedConstraints)
{
    private readonly OrderedDictionary<KnownObject, Removal> removals = [];
    private readonly HashSet<KnownObject> copiedTables = [];
    private readonly HashSet<string> temporaryNames = [];

    public void NoteDrop(KnownObject droppedObject, bool ifExists, int offset)
    {
        review.Schema.Remove(droppedObject);
        var mayNotExist = ifExists && droppedObject.CreatedBy is null;
        NoteRemoval(droppedObject, new Removal(droppedObject.Name, offset, IsDrop: true, mayNotExist));
    }

    public void NoteRename(KnownObject renamedObject, QualifiedName newName, int offset)
    {
        NoteRemoval(renamedObject, new Removal(renamedObject.Name, offset, IsDrop: false, MayNotExist: false));
        review.Schema.Remove(renamedObject);
        renamedObject.Name = newName;
        review.Schema.Add(renamedObject);
    }

    /// <summary>Takes note of the tables from which a statement takes rows to fill another table.</summary>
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

    /// <summary>Takes note of the name of a temporary object. A drop of that name "if it exists" only makes room for the object.</summary>
    public void NoteTemporaryName(string name) => temporaryNames.Add(name);

    /// <summary>Whether a routine can be called with all the arguments that a routine with another signature takes.</summary>
    public bool AcceptsCalls(RoutineSignature signature, RoutineSignature calledSignature)
    {
        var argumentTypes = calledSignature.ParameterTypes;
        if (argumentTypes.Count < signature.RequiredCount || argumentTypes.Count > signature.ParameterTypes.Count)
        {
            return false;
        }

        return argumentTypes.Zip(signature.ParameterTypes, review.EngineRules.FitsInto).All(fits => fits);
    }

    public void ReportAll()
    {
        foreach (var (removedObject, removal) in removals)
        {
            // While the object is checked, it has its old name, because findings use the name that the previous release knows.
            var finalName = removedObject.Name;
            removedObject.Name = removal.OldName;
            Check(removedObject, removal, finalName);
            removedObject.Name = finalName;
        }
    }

    private void NoteRemoval(KnownObject removedObject, Removal removal)
    {
        // The application's queries name neither an index nor the function of a trigger.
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

        if (replacement is not null && replacement.IsTable && copiedTables.Contains(removedObject))
        {
            CheckRebuild(removedObject, replacement, removal.Offset);
        }
        else if (removal.IsDrop)
        {
            ReportDrop(removedObject, isReplaced: replacement is not null, removal.Offset);
        }
        else if (replacement?.Kind != SqlObjectKind.View || !review.EngineRules.WritesThroughViews)
        {
            ReportRename(removedObject, finalName, removal.Offset);
        }
    }

    /// <summary>Finds the object that has the old name now. A routine counts only if the old calls still reach it.</summary>
    private KnownObject? FindReplacement(KnownObject removedObject)
    {
        var namesake = review.Schema.Find(removedObject.Kind, removedObject.Name);
        if (removedObject.Signature is null || namesake?.Signature is null)
        {
            return namesake;
        }

        return AcceptsCalls(namesake.Signature, removedObject.Signature) ? namesake : null;
    }

    private bool IsHarmless(KnownObject removedObject, Removal removal, KnownObject? replacement)
    {
        if (replacement is null)
        {
            return removal.MayNotExist && temporaryNames.Contains(removal.OldName.Name);
        }

        var hasOldNameAgain = replacement == removedObject;
        var holdsData = removedObject.IsTable || removedObject.Kind == SqlObjectKind.Schema;
        return hasOldNameAgain || removal.MayNotExist || !holdsData;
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
    /// <param name="MayNotExist">Whether no migration created the object, and the statement drops it only if it exists.</param>
    private sealed record Removal(QualifiedName OldName, int Offset, bool IsDrop, bool MayNotExist);
}
