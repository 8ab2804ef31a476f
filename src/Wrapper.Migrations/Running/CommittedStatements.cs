using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Running;

/// <summary>
/// Analyzes the part of a SQL file that a stopped attempt has already committed. <see cref="ScriptResumer"/> continues the file in a new
/// database session. That is safe only if the effects of the committed statements still exist. This class finds the settings that the new
/// session must repeat, and the effects that are lost.
/// </summary>
internal sealed class CommittedStatements
{
    private readonly SqlScript script;
    private readonly List<Statement> committedStatements;
    private readonly List<Statement> remainingStatements;

    /// <param name="statementsDone">How many statements the earlier attempt ran, including any that the file itself rolled back.</param>
    public CommittedStatements(SqlScript script, int statementsDone)
    {
        this.script = script;
        committedStatements = script.Statements.Take(statementsDone).Where(statement => !script.IsRolledBack(statement)).ToList();
        remainingStatements = script.Statements.Skip(statementsDone).ToList();
    }

    /// <summary>Finds the settings that a new session must run again, such as <c>SET work_mem</c>.</summary>
    public List<Statement> FindSettingsToRepeat() => committedStatements.FindAll(IsRepeatableSetting);

    /// <summary>
    /// Finds a committed statement whose effect ended with the old session, such as <c>CREATE TEMP TABLE</c>. Two more conditions apply:
    /// the statement cannot be repeated, and the remaining statements might need its effect.
    /// </summary>
    /// <returns>The first such statement, or null if there is none.</returns>
    public Statement? FindStatementWithLostSessionEffect()
    {
        foreach (var statement in committedStatements)
        {
            var effects = script.Analyze(statement).SessionEffects;
            if (effects.Any(effect => IsLostAndNeeded(effect, statement)))
            {
                return statement;
            }
        }

        return null;
    }

    /// <summary>
    /// Finds a committed statement that someone has probably undone by hand. The statement created an object, such as a table or a column.
    /// That object is missing now, although the file does not remove it. Continuing the file would leave the schema incomplete.
    /// </summary>
    /// <returns>The first such statement, or null if there is none.</returns>
    public Statement? FindUndoneStatement(IConnection connection)
    {
        // The first remaining statement counts too, because that statement might have been running when the attempt stopped.
        var startedStatements = committedStatements.Concat(remainingStatements.Take(1));
        var removals = startedStatements.Where(statement => script.Analyze(statement).RemovalScope != RemovalScope.None).ToList();

        // A statement's Start is its position in the file's text. The "effective" statements are those that the file does not roll back.
        var endOfCommittedText = remainingStatements.Count == 0 ? int.MaxValue : remainingStatements[0].Start;
        foreach (var (statement, analysis, isConditional) in script.GetEffectiveStatements())
        {
            if (statement.Start >= endOfCommittedText)
            {
                break;
            }

            // A statement inside a code block, such as DO $$ ... $$, might never have run.
            var createdObject = isConditional ? null : FindCreatedObject(analysis);
            if (createdObject is null)
            {
                continue;
            }

            var mightBeRemovedByFile = removals.Exists(removal => removal.Start >= statement.Start && MightRemove(removal, createdObject));
            if (!mightBeRemovedByFile && !connection.Catalog.Exists(createdObject.Name, createdObject.Column))
            {
                return statement;
            }
        }

        return null;
    }

    private bool IsRepeatableSetting(Statement statement)
    {
        var analysis = script.Analyze(statement);
        if (analysis.SessionEffects.Count == 0)
        {
            return analysis.Kind == StatementKind.Setting;
        }

        return analysis.SessionEffects.Any(effect => effect.IsRepeatable);
    }

    /// <param name="origin">The committed statement that has the effect.</param>
    private bool IsLostAndNeeded(SessionEffect effect, Statement origin)
    {
        var isLost = effect.Lifetime == Lifetime.Session && !effect.IsRepeatable;
        if (!isLost || !remainingStatements.Any(effect.IsNeededBy))
        {
            return false;
        }

        var objectName = effect.Name;
        if (objectName is null)
        {
            return true;
        }

        // The object is not needed if the file has already removed it, and no remaining statement mentions it.
        var wasRemoved = committedStatements.Exists(statement => statement.Start >= origin.Start && RemovesObject(statement, objectName));
        return !wasRemoved || remainingStatements.Exists(statement => script.FindReferences(statement).MayReferTo(objectName));
    }

    /// <summary>Tells whether a statement removes an object of the session, such as a temporary table or a cursor.</summary>
    private bool RemovesObject(Statement statement, string objectName)
    {
        var isRemoval = script.Analyze(statement).Kind is StatementKind.Drop or StatementKind.SessionCleanup;
        return isRemoval && script.FindReferences(statement).RefersTo(objectName);
    }

    /// <summary>Finds the permanent object that a statement certainly creates. The result is null if there is none to look for.</summary>
    private static CreatedObject? FindCreatedObject(StatementAnalysis analysis)
    {
        if (analysis.Operations.Count == 0)
        {
            return null;
        }

        var operation = analysis.Operations[0];
        var name = operation.Name;
        if (name.IsTemporary)
        {
            return null;
        }

        switch (operation)
        {
            case CreateIndex index when index.IndexName is not null:
                // For CREATE INDEX, operation.Name is the name of the table. An index is always in the same schema as its table.
                var indexName = name with { Name = index.IndexName };
                return new CreatedObject(indexName) { ParentTable = name.Name };
            case CreateTable table:
                return new CreatedObject(name) { ParentTable = table.PartitionOf?.Name };
            case CreateObject creation when creation.Kind.IsRelation() || creation.Kind == SqlObjectKind.Type:
                return new CreatedObject(name);
            case AlterTable alteration when !alteration.IfExists:
                var addColumn = alteration.Actions.OfType<AddColumn>().FirstOrDefault();
                return addColumn is null ? null : new CreatedObject(name) { Column = addColumn.Column.Name };
            default:
                return null;
        }
    }

    /// <summary>Tells whether a statement might drop, rename or hide an object.</summary>
    private bool MightRemove(Statement statement, CreatedObject createdObject)
    {
        if (script.Analyze(statement).RemovalScope == RemovalScope.AnyObject)
        {
            return true;
        }

        var references = script.FindReferences(statement);
        string?[] relatedNames = [createdObject.Name.Name, createdObject.Column, createdObject.ParentTable];
        return relatedNames.Any(name => name is not null && references.MayReferTo(name));
    }

    /// <summary>An object or a column that a committed statement has created, and that should therefore exist.</summary>
    private sealed record CreatedObject(QualifiedName Name)
    {
        /// <summary>The new column, if the statement has added a column to the table <see cref="Name"/>. Otherwise null.</summary>
        public string? Column { get; init; }

        /// <summary>The table of an index, or the parent of a partition. Dropping that table drops this object too.</summary>
        public string? ParentTable { get; init; }
    }
}
