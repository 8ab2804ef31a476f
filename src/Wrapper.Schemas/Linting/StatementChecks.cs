namespace Wrapper.Schemas.Linting;

/// <summary>
/// Goes through the statements of one migration, and hands each operation to the check for it. The statements inside code blocks are
/// included. Work on temporary objects, and work that the migration rolls back, is passed over.
/// </summary>
internal sealed class StatementChecks
{
    private readonly MigrationReview review;
    private readonly DroppedConstraintChecks droppedConstraints;
    private readonly RemovedObjectChecks removedObjects;

    public StatementChecks(MigrationReview review)
    {
        this.review = review;
        droppedConstraints = new DroppedConstraintChecks(review);
        removedObjects = new RemovedObjectChecks(review, droppedConstraints);
    }

    public void CheckAll()
    {
        var commitOffsets = new Queue<int>(review.Plan.Units.Where(unit => unit.Body.Count > 0).Select(unit => unit.Body[^1].End));
        foreach (var statement in review.Script.GetEffectiveStatements())
        {
            // Every commit before this statement has freed the locks that were held until then.
            while (commitOffsets.TryPeek(out var commitOffset) && commitOffset <= statement.Statement.Start)
            {
                commitOffsets.Dequeue();
                review.LockedTables.Clear();
            }

            CheckStatement(statement.Analysis, statement.Statement.Start);
        }

        removedObjects.ReportAll();
        droppedConstraints.ReportAll();
    }

    private void CheckStatement(StatementAnalysis analysis, int offset)
    {
        if (analysis.SearchPath is not null)
        {
            review.CurrentSchema = analysis.SearchPath.FirstSchema;
        }

        if (analysis.Operations.OfType<WriteRows>().Any(write => write.MayAddRows))
        {
            removedObjects.NoteCopiedTables(analysis.ReadTables);
        }

        foreach (var operation in analysis.Operations)
        {
            if (operation.Name.IsTemporary)
            {
                removedObjects.NoteTemporaryName(operation.Name.Name);
            }
            else if (operation.Kind != SqlObjectKind.Trigger)
            {
                // No query names a trigger, so a change to a trigger cannot break the previous release.
                CheckOperation(operation, offset);
            }
        }
    }

    private void CheckOperation(Operation operation, int offset)
    {
        var name = review.Resolve(operation.Name);
        switch (operation)
        {
            case CreateObject creation:
                new CreateChecks(review, droppedConstraints).Learn(creation, name, offset);
                break;
            case AlterTable alter:
                new AlterTableChecks(review, review.Schema.FindOrAssume(alter.Kind, name), droppedConstraints).Check(alter);
                break;
            case RenameObject rename:
                removedObjects.NoteRename(review.Schema.FindOrAssume(rename.Kind, name), review.Resolve(rename.NewName), offset);
                break;
            case RenameEnumValue rename:
                CheckRenamedEnumValue(review.Schema.FindOrAssume(rename.Kind, name), rename.Value, offset);
                break;
            case DropObject drop:
                CheckDrop(drop, name, offset);
                break;
            case WriteRows write:
                CheckWrite(write, name, offset + write.OffsetInStatement);
                break;
            default:
                review.EngineRules.CheckOperation(review, operation, offset);
                break;
        }
    }

    private void CheckRenamedEnumValue(KnownObject type, string value, int offset)
    {
        if (review.IsLive(type))
        {
            review.Report(
                offset,
                LintRuleNames.RenameObject,
                $"Renames the value {value} of {type}, which the previous release still writes and expects.",
                "Add the new value with ADD VALUE, and convert the rows once no release writes the old one."
            );
        }
    }

    private void CheckDrop(DropObject drop, QualifiedName name, int offset)
    {
        var droppedObject = review.Schema.FindOrAssume(drop.Kind, name);
        if (drop.Signature is not null)
        {
            // With other parameters, the statement drops an older routine that only shares its name with the known routine.
            if (droppedObject.Signature is not null && !removedObjects.AcceptsCalls(droppedObject.Signature, drop.Signature))
            {
                droppedObject = new KnownObject(drop.Kind, name, createdBy: null);
            }

            droppedObject.Signature = drop.Signature;
        }

        if (drop.Kind == SqlObjectKind.Index)
        {
            review.Schema.Remove(droppedObject);
            review.EngineRules.CheckDroppedIndex(review, droppedObject, drop, offset);
        }
        else
        {
            removedObjects.NoteDrop(droppedObject, drop.IfExists, offset);
        }
    }

    /// <summary>Reports an update or a delete of every row of a live table.</summary>
    private void CheckWrite(WriteRows write, QualifiedName name, int offset)
    {
        var table = review.Schema.Find(SqlObjectKind.Table, name);
        if (!write.AffectsAllRows || (table is not null && !review.IsLive(table)))
        {
            return;
        }

        var rule = write.DeletesAllRows ? LintRuleNames.DeleteAll : LintRuleNames.UpdateAll;
        var verb = write.DeletesAllRows ? "Deletes" : "Writes";
        review.Report(
            offset,
            rule,
            $"{verb} every row of {name} in one transaction. Other writes to those rows wait until it ends.",
            "Add a WHERE if that was not meant. Otherwise do it in batches, in a background migration."
        );
    }
}
