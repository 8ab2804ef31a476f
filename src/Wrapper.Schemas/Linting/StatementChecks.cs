namespace Wrapper.Schemas.Linting;

/// <summary>
/// The part of <c>dbwrap lint</c> that goes through the statements of one migration. A statement consists of operations, such as creating
/// or dropping one object. This class passes each operation to the check for that kind of operation. Statements inside code blocks such as
/// <c>DO $$ ... $$</c> are included. Temporary objects, and statements that the migration rolls back, are skipped.
/// </summary>
/// <remarks>
/// The checks look for changes that harm the previous release of the application, which is still running during the migration. An object is
/// "live" if it existed before this migration. Every <c>offset</c> is a position in the migration file.
/// </remarks>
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
        var commitOffsets = new Queue<int>(ListCommitOffsets());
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

    /// <summary>Lists the positions at which the migration commits, which is after the last statement of each transaction.</summary>
    private IEnumerable<int> ListCommitOffsets()
    {
        var transactions = review.Plan.Units.Where(unit => unit.Body.Count > 0);
        return transactions.Select(transaction => transaction.Body[^1].End);
    }

    private void CheckStatement(StatementAnalysis analysis, int offset)
    {
        // SET search_path changes the schema to which the unqualified names in later statements refer.
        if (analysis.SearchPath is not null)
        {
            review.CurrentSchema = analysis.SearchPath.FirstSchema;
        }

        // INSERT INTO new_users SELECT * FROM users copies the table "users". Dropping that table later might be part of a rebuild.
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
        // If the linter has not seen an object's CREATE statement, FindOrAssume adds the object to the schema as a live object.
        var name = review.Resolve(operation.Name);
        switch (operation)
        {
            case CreateObject creation:
                new CreateChecks(review, droppedConstraints).Record(creation, name, offset);
                break;
            case AlterTable alter:
                var table = review.Schema.FindOrAssume(alter.Kind, name);
                new AlterTableChecks(review, table, droppedConstraints).Check(alter);
                break;
            case RenameObject rename:
                var renamedObject = review.Schema.FindOrAssume(rename.Kind, name);
                removedObjects.NoteRename(renamedObject, review.Resolve(rename.NewName), offset);
                break;
            case RenameEnumValue rename:
                var enumType = review.Schema.FindOrAssume(rename.Kind, name);
                CheckRenamedEnumValue(enumType, rename.Value, offset);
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
            // The linter remembers only the newest function of each name. Suppose that it remembers f(text), and the statement is DROP
            // FUNCTION f(int). The statement then drops an older overload. So a new object represents that overload, and f(text) stays in
            // the schema.
            if (droppedObject.Signature is not null && !removedObjects.AcceptsCalls(droppedObject.Signature, drop.Signature))
            {
                droppedObject = new KnownObject(drop.Kind, name, createdBy: null);
            }

            droppedObject.Signature = drop.Signature;
        }

        // Queries do not refer to an index by name. The only risk is the lock, which depends on the database engine.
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
        var isCreatedByThisMigration = table is not null && !review.IsLive(table);
        if (!write.AffectsAllRows || isCreatedByThisMigration)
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
