using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Running;

/// <summary>The statements that an earlier attempt committed, and what the rest of the file may expect of them.</summary>
internal sealed class CommittedStatements(TransactionPlan layout, int count)
{
    private readonly SqlScript script = layout.Script;

    private readonly List<Statement> committed =
    [
        .. layout.Units.Where(unit => unit.Next <= count && !unit.RollsBack).SelectMany(unit => unit.Opening.Concat(unit.Body)),
    ];

    /// <summary>Those that a new session must run again to be as the old one was.</summary>
    public IEnumerable<Statement> Settings =>
        committed.Where(statement =>
            script.ResidueOf(statement).ToList() is var left
            && (left.Count == 0 ? script.KindOf(statement) == StatementKind.Setting : left.Exists(residue => residue.IsRepeatable))
        );

    /// <summary>A statement that set something up which has gone with its session, and which the rest may need.</summary>
    public Statement? FindLost()
    {
        var (done, rest) = (script.Statements.Take(count).ToList(), script.Statements.Skip(count).ToList());
        return done.Where((statement, index) => script.ResidueOf(statement).Any(residue => IsLost(residue, index))).FirstOrDefault();

        bool IsLost(SessionEffect residue, int index) =>
            residue is { Lifetime: Lifetime.Session, IsRepeatable: false }
            && rest.Exists(later => residue.IsNeededBy(later))
            && (residue.Name is not { } name || rest.Exists(later => script.MayName(later, name)) || !done.Skip(index).Any(Ends(name)));

        Func<Statement, bool> Ends(string name) =>
            statement => script.Read(statement).IsAny("DROP", "DEALLOCATE", "CLOSE", "DETACH") && script.MayName(statement, name);
    }

    /// <summary>A statement whose table, column, index, view or type is not there, although nothing in the file removes it.</summary>
    public Statement? FindUndone(IConnection connection)
    {
        // The statement after them counts too, since it may have been in flight.
        var changes = script.Statements.Take(count + 1).Where(MayRemoveOrHide).ToList();
        return committed.Find(statement =>
            Made(statement) is { } made
            && !script.ResidueOf(statement).Any()
            && !changes.Exists(change => change.Start >= statement.Start && Concerns(change, made))
            && !connection.Catalog.Exists(made.Name, made.Column)
        );
    }

    private bool MayRemoveOrHide(Statement statement) =>
        script.Read(statement) is var words
        && (
            words.IsAny("DROP", "DO", "CALL", "SELECT", "ROLLBACK", "SET", "RESET", "DISCARD", "DETACH")
            || (words.Is("ALTER") && MentionsAny(statement, "drop", "rename", "schema"))
        );

    private bool Concerns(Statement change, Thing made) =>
        script.Read(change) is var words && words.IsAny("SET", "RESET") ? MentionsAny(change, "search_path", "schema", "role", "all")
        : words.Is("SELECT") ? MentionsAny(change, "set_config", "drop")
        : !words.IsAny("DROP", "ALTER")
            || MentionsAny(change, "cascade", "schema", "owned")
            || made.Names.Any(name => script.MayName(change, name));

    private bool MentionsAny(Statement statement, params string[] words) => words.Any(word => script.Mentions(statement, word));

    private Thing? Made(Statement statement)
    {
        var words = script.Read(statement);
        if (words.TryRead("ALTER", "TABLE"))
        {
            words.TryRead("ONLY");
            if (words.Is("IF") || words.ReadName() is not { } table || !words.TryRead("ADD"))
            {
                return null;
            }

            var isColumn = words.TryRead("COLUMN") || !words.IsAny("CONSTRAINT", "PRIMARY", "UNIQUE", "FOREIGN", "CHECK", "EXCLUDE", "NOT");
            words.TryRead("IF", "NOT", "EXISTS");
            return isColumn && words.ReadIdentifier() is { } column ? new(table, column, [table.Name, column]) : null;
        }

        if (!words.TryRead("CREATE"))
        {
            return null;
        }

        words.TryRead("OR", "REPLACE");
        words.TryReadAny("UNIQUE", "UNLOGGED", "MATERIALIZED", "VIRTUAL");
        var isIndex = words.Is("INDEX");
        if (!words.TryReadAny("TABLE", "VIEW", "INDEX", "SEQUENCE", "TYPE"))
        {
            return null;
        }

        words.TryRead("CONCURRENTLY");
        words.TryRead("IF", "NOT", "EXISTS");
        if (words.Is("ON") || words.ReadName() is not { } name)
        {
            return null;
        }

        // An index lies in its table's schema. It goes with its table, as a partition does.
        var hasOwner = isIndex ? words.TryRead("ON") : words.TryRead("PARTITION", "OF");
        words.TryRead("ONLY");
        return hasOwner && words.ReadName() is { } owner
            ? new(isIndex ? name with { Schema = name.Schema ?? owner.Schema } : name, null, [name.Name, owner.Name])
            : new(name, null, [name.Name]);
    }

    /// <param name="Names">Those by which another statement could remove it.</param>
    private sealed record Thing(QualifiedName Name, string? Column, string[] Names);
}
