using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Running;

/// <summary>
/// The first statements of a file, which an earlier attempt has committed before it stopped. dbwrap resumes the file in a new session,
/// and may do so only if the rest of the file finds everything as those statements left it. This class says which settings the new
/// session must repeat, and what is missing. Statements that the file has rolled back do not count.
/// </summary>
/// <param name="count">How many statements the earlier attempt has done.</param>
internal sealed class CommittedStatements(SqlScript script, int count)
{
    private readonly List<Statement> committed = script.Statements.Take(count).Where(statement => !script.IsRolledBack(statement)).ToList();
    private readonly List<Statement> remaining = script.Statements.Skip(count).ToList();

    /// <summary>The statements that a new session must run again to be in the same state as the old session.</summary>
    public IEnumerable<Statement> Settings => committed.Where(statement => IsRepeatableSetting(script.Analyze(statement)));

    /// <summary>Finds a statement that set up something which has ended with the old session, and which the rest may need.</summary>
    public Statement? FindLost() =>
        committed.Find(statement => script.Analyze(statement).SessionEffects.Any(effect => IsLost(effect, statement)));

    /// <summary>Finds a statement whose table, column, index, view or type is missing, although nothing in the file removes it.</summary>
    public Statement? FindUndone(IConnection connection)
    {
        // The statement after the committed statements counts too, because it may have been running when the attempt stopped.
        var startedStatements = committed.Concat(remaining.Take(1));
        var removals = startedStatements.Where(statement => script.Analyze(statement).RemovalScope != RemovalScope.None).ToList();
        var remainingStart = remaining.Count == 0 ? int.MaxValue : remaining[0].Start;
        foreach (var (statement, analysis, isConditional) in script.GetEffectiveStatements())
        {
            if (statement.Start >= remainingStart)
            {
                break;
            }

            var createdObject = isConditional ? null : FindCreatedObject(analysis);
            if (createdObject is null || removals.Exists(removal => removal.Start >= statement.Start && MayRemove(removal, createdObject)))
            {
                continue;
            }

            if (!connection.Catalog.Exists(createdObject.Name, createdObject.Column))
            {
                return statement;
            }
        }

        return null;
    }

    private static bool IsRepeatableSetting(StatementAnalysis analysis)
    {
        var effects = analysis.SessionEffects;
        return effects.Count == 0 ? analysis.Kind == StatementKind.Setting : effects.Any(effect => effect.IsRepeatable);
    }

    /// <summary>Returns the permanent object that a statement is certain to leave behind and that the catalog can show, or null.</summary>
    private static CreatedObject? FindCreatedObject(StatementAnalysis analysis)
    {
        if (analysis.Operations.Count == 0 || analysis.Operations[0].Name.IsTemporary)
        {
            return null;
        }

        var name = analysis.Operations[0].Name;
        return analysis.Operations[0] switch
        {
            CreateIndex index when index.IndexName is not null =>
                new CreatedObject(name with { Name = index.IndexName }) { Owner = name.Name },
            CreateTable table => new CreatedObject(name) { Owner = table.PartitionOf?.Name },
            CreateObject creation when creation.Kind.IsRelation() || creation.Kind == SqlObjectKind.Type => new CreatedObject(name),
            AlterTable alter when !alter.IfExists => FindAddedColumn(alter),
            _ => null,
        };
    }

    private static CreatedObject? FindAddedColumn(AlterTable alter)
    {
        var addition = alter.Actions.OfType<AddColumn>().FirstOrDefault();
        return addition is null ? null : new CreatedObject(alter.Name) { Column = addition.Column.Name };
    }

    private bool IsLost(SessionEffect effect, Statement source)
    {
        if (effect.Lifetime != Lifetime.Session || effect.IsRepeatable || !remaining.Any(effect.IsNeededBy))
        {
            return false;
        }

        if (effect.Name is null)
        {
            return true;
        }

        // A named object is not missed if the file has ended it already, and does not name it again.
        var hasEnded = committed.Exists(statement => statement.Start >= source.Start && EndsObject(statement, effect.Name));
        return !hasEnded || remaining.Exists(statement => script.FindReferences(statement).MayReferTo(effect.Name));
    }

    private bool EndsObject(Statement statement, string name) =>
        script.Analyze(statement).Kind is StatementKind.Drop or StatementKind.SessionCleanup
        && script.FindReferences(statement).RefersTo(name);

    private bool MayRemove(Statement statement, CreatedObject createdObject)
    {
        if (script.Analyze(statement).RemovalScope == RemovalScope.AnyObject)
        {
            return true;
        }

        string?[] names = [createdObject.Name.Name, createdObject.Column, createdObject.Owner];
        return names.OfType<string>().Any(script.FindReferences(statement).MayReferTo);
    }

    private sealed record CreatedObject(QualifiedName Name)
    {
        /// <summary>The new column, if the statement has added a column to the table that <see cref="Name"/> names.</summary>
        public string? Column { get; init; }

        /// <summary>
        /// The table that takes the object with it when it is dropped: the table of an index, or the parent of a partition.
        /// </summary>
        public string? Owner { get; init; }
    }
}
