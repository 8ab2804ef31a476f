using Wrapper.Migrations.Sql.Operations;

namespace Wrapper.Migrations.Sql.Statements;

/// <summary>
/// Follows the temporary tables, views, sequences and indexes of a script. A temporary object hides a permanent object of the same name,
/// unless a statement names the schema. So after <c>CREATE TEMP TABLE users (…)</c>, the statement <c>DROP TABLE users</c> drops the
/// temporary table, and only a second such statement drops the permanent table.
/// </summary>
internal sealed class TemporaryObjectTracker
{
    /// <summary>
    /// The temporary objects that exist now. The key is the name, and the value says what happens to the object at a commit.
    /// </summary>
    private readonly Dictionary<string, OnCommitAction> temporaryObjects = [];

    /// <summary>
    /// Returns the analysis with <c>IsTemporary</c> set on each name of a temporary object. Also records which temporary objects the
    /// statement creates and drops. Call this method for every statement, in order.
    /// </summary>
    public StatementAnalysis Resolve(StatementAnalysis analysis)
    {
        var resolvedAnalysis = temporaryObjects.Count == 0 ? analysis : MarkTemporaryNames(analysis);
        foreach (var operation in resolvedAnalysis.Operations)
        {
            if (operation.Name.IsTemporary && operation.Kind.IsRelation())
            {
                UpdateTemporaryObjects(operation);
            }
        }

        if (analysis.DropsTemporaryObjects)
        {
            temporaryObjects.Clear();
        }
        else if (analysis.Transaction.Action == TransactionAction.Commit)
        {
            ForgetTablesDroppedAtCommit();
        }

        return resolvedAnalysis;
    }

    private StatementAnalysis MarkTemporaryNames(StatementAnalysis analysis)
    {
        var readTables = analysis.ReadTables.Select(MarkIfTemporary).ToList();

        // "CREATE TABLE users AS SELECT …" creates and fills a permanent table, even while a temporary table "users" exists. So the
        // operations of a CREATE statement are left as they are.
        if (analysis.Operations.OfType<CreateObject>().Any())
        {
            return analysis with { ReadTables = readTables };
        }

        return analysis with { ReadTables = readTables, Operations = analysis.Operations.Select(MarkIfTemporary).ToList() };
    }

    private Operation MarkIfTemporary(Operation operation)
    {
        var name = operation.Kind.IsRelation() ? MarkIfTemporary(operation.Name) : operation.Name;
        if (name.IsTemporary && operation is RenameObject rename)
        {
            return rename with { Name = name, NewName = rename.NewName with { IsTemporary = true } };
        }

        return operation with { Name = name };
    }

    private QualifiedName MarkIfTemporary(QualifiedName name)
    {
        var meansTemporaryObject = name.Schema is null && temporaryObjects.ContainsKey(name.Name);
        return meansTemporaryObject ? name with { IsTemporary = true } : name;
    }

    private void UpdateTemporaryObjects(Operation operation)
    {
        var name = operation.Name.Name;
        switch (operation)
        {
            case CreateTable table:
                temporaryObjects[name] = table.OnCommit;
                break;
            case CreateObject:
                temporaryObjects[name] = OnCommitAction.KeepRows;
                break;
            case CreateIndex index when index.IndexName is not null:
                // Here, name is the index's table. If a commit drops the table, it drops the index too.
                temporaryObjects[index.IndexName] = temporaryObjects.GetValueOrDefault(name);
                break;
            case DropObject:
                temporaryObjects.Remove(name);
                break;
            case RenameObject rename:
                temporaryObjects.Remove(name, out var onCommit);
                temporaryObjects[rename.NewName.Name] = onCommit;
                break;
        }
    }

    private void ForgetTablesDroppedAtCommit()
    {
        var droppedTables = temporaryObjects.Where(entry => entry.Value == OnCommitAction.DropTable).ToList();
        foreach (var table in droppedTables)
        {
            temporaryObjects.Remove(table.Key);
        }
    }
}
