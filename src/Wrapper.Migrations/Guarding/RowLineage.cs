using Wrapper.Migrations.Sql.Operations;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Guarding;

/// <summary>
/// Tracks where a script copies the rows of one table. The result shows whether the script rebuilds the table or loses its rows. A rebuild
/// looks like this:
/// <code>
/// CREATE TABLE fresh (…);
/// INSERT INTO fresh SELECT * FROM users;  -- fresh is now a copy
/// DROP TABLE users;
/// ALTER TABLE fresh RENAME TO users;      -- the copy has taken the table's place
/// </code>
/// A table becomes a copy when a statement fills it from the original or from another copy. The statement can also read the rows through
/// views and routines. It stops being a copy when it is dropped or emptied. This class only says where rows might be. The caller counts
/// them.
/// </summary>
/// <param name="origin">The name that the table has at the start of the script.</param>
internal sealed class RowLineage(SqlScript script, QualifiedName origin, TableDependencies dependencies)
{
    /// <summary>
    /// The variables of a code block, such as <c>DO $$ … $$</c>, can contain rows too. So they are tracked like one table with this key.
    /// The leading space keeps the key apart from table names.
    /// </summary>
    private const string VariablesKey = " variables";

    private const string TemporaryKeyPrefix = " temporary ";

    /// <summary>
    /// The tables that are copies now, by their key (see <see cref="GetKey"/>). The value is true once the copy has received the original's
    /// name, even if the copy is renamed again later.
    /// </summary>
    private readonly Dictionary<string, bool> copies = [];

    /// <summary>The key that the original table has now. Null once the table has been dropped or emptied.</summary>
    private string? originalKey = origin.Name;

    /// <summary>
    /// Whether it is certain that a temporary table hides the permanent table of the same name. A code block ends that certainty,
    /// because it might skip the creation of the temporary table, or drop the table. A new search path can put the permanent table first.
    /// </summary>
    private bool isHidingCertain = true;

    /// <summary>Whether the rows might have been copied to an unknown table, for example by dynamic SQL.</summary>
    public bool MayBeAnywhere { get; private set; }

    /// <summary>Takes the next statement of the script into account.</summary>
    public void Follow(EffectiveStatement statement)
    {
        foreach (var change in TableChange.ListFor(statement))
        {
            if (change.CreatesTable || change.RemovesTable || change.DeletesAllRows)
            {
                Forget(GetKey(change.Name));
            }
            else if (change.RenamesTable)
            {
                Rename(GetKey(change.Name), GetKey(change.NewName));
            }
        }

        if (statement.Analysis.Block is not null)
        {
            FollowDynamicSql(statement.Statement);
        }

        if (statement.Analysis.Block is not null || statement.Analysis.SearchPath is not null)
        {
            isHidingCertain = false;
        }

        FollowCopying(statement);
    }

    /// <summary>Whether a permanent table, named with its schema, is one of the copies now.</summary>
    public bool IsCopy(QualifiedName table) => copies.ContainsKey(table.Name) || copies.ContainsKey(table.ToString());

    /// <summary>Returns the current names of the copies that replace the original, now or later in the script.</summary>
    /// <param name="laterStatements">The rest of the script, after the last statement that was followed.</param>
    public HashSet<string> FindReplacementNames(IReadOnlyList<EffectiveStatement> laterStatements)
    {
        var names = copies.Keys.Where(copy => WillReplaceOriginal(copy, laterStatements)).ToHashSet();

        // A new partition might have the original's name. It has the rows too if its parent table is a copy.
        if (MayBeAnywhere || dependencies.FindIndirectReferences(copies.Keys).Names.Contains(origin.Name))
        {
            names.Add(origin.Name);
        }

        return names;
    }

    private void Forget(string key)
    {
        copies.Remove(key);
        if (originalKey == key)
        {
            originalKey = null;
        }
    }

    private void Rename(string oldKey, string newKey)
    {
        if (originalKey == oldKey)
        {
            originalKey = newKey;
        }

        if (copies.Remove(oldKey, out var hasHadOriginalName))
        {
            copies[newKey] = hasHadOriginalName || newKey == origin.Name;
        }
    }

    private void FollowDynamicSql(Statement codeBlock)
    {
        var references = script.FindReferences(codeBlock);
        if (references.MayRunDynamicSql && references.MayQuery)
        {
            MayBeAnywhere = true;
        }
    }

    private void FollowCopying(EffectiveStatement statement)
    {
        var analysis = statement.Analysis;
        var sources = analysis.ReadTables.Concat(analysis.CalledRoutines).ToList();
        var sourceKeys = sources.ConvertAll(GetKey);
        if (!isHidingCertain)
        {
            var namesWithoutSchema = sources.Where(source => source.Schema is null);
            sourceKeys.AddRange(namesWithoutSchema.Select(source => GetKey(source with { IsTemporary = false })));
        }

        // The text of a view or a routine does not say whether a name in it means a temporary table.
        var behindViewsAndRoutines = dependencies.FindIndirectReferences(sources.Select(source => source.Name));
        var indirectNames = behindViewsAndRoutines.Names;
        var readsRowsIndirectly = indirectNames.Any(MightMeanOriginalOrCopy);

        // A routine can fill a table by itself. dbwrap knows only which words its code contains, and not which table it fills.
        var readsRows = readsRowsIndirectly || sourceKeys.Exists(HoldsOriginalRows);
        var mightWriteRows = behindViewsAndRoutines.MayRunDynamicSql || (readsRows && behindViewsAndRoutines.MayInsert);
        if (behindViewsAndRoutines.MayQuery && mightWriteRows)
        {
            MayBeAnywhere = true;
        }

        // Inside a code block, an insert can take its values from variables.
        if (statement.IsConditional && analysis.Kind == StatementKind.RowChange)
        {
            sourceKeys.Add(VariablesKey);
        }

        foreach (var targetKey in FindTargetKeys(analysis))
        {
            // A table that is filled from itself gets no rows that it did not have.
            if (readsRowsIndirectly || sourceKeys.Exists(sourceKey => sourceKey != targetKey && HoldsOriginalRows(sourceKey)))
            {
                copies[targetKey] = copies.GetValueOrDefault(targetKey) || targetKey == origin.Name;
            }
        }
    }

    private IEnumerable<string> FindTargetKeys(StatementAnalysis analysis)
    {
        var tableKeys = analysis.Operations.OfType<WriteRows>().Where(write => write.MayAddRows).Select(write => GetKey(write.Name));
        return analysis.FillsVariables ? tableKeys.Append(VariablesKey) : tableKeys;
    }

    /// <summary>Whether the rows of one copy end up in a table that replaces the original.</summary>
    private bool WillReplaceOriginal(string copyKey, IReadOnlyList<EffectiveStatement> laterStatements)
    {
        // Follow only this one copy through the rest of the script.
        var lineageOfCopy = new RowLineage(script, origin, dependencies) { originalKey = null };
        lineageOfCopy.copies[copyKey] = copies[copyKey];
        foreach (var statement in laterStatements)
        {
            lineageOfCopy.Follow(statement);
        }

        return lineageOfCopy.copies.ContainsValue(true);
    }

    /// <summary>Whether a key means the original table or one of its copies.</summary>
    private bool HoldsOriginalRows(string key) => key == originalKey || copies.ContainsKey(key);

    /// <summary>
    /// Whether a word from the text of a view or a routine might mean the original table or a copy. The word's case is ignored, because
    /// it is not known whether the word was quoted.
    /// </summary>
    private bool MightMeanOriginalOrCopy(string word)
    {
        var keys = copies.Keys.Append(originalKey).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return keys.Contains(word) || keys.Contains(TemporaryKeyPrefix + word);
    }

    /// <summary>
    /// Returns the key under which a table is followed. That is its name without the schema, because a script can name one table with
    /// and without its schema. Only temporary tables, and a table with the original's name in another schema, get longer keys.
    /// </summary>
    private string GetKey(QualifiedName name)
    {
        if (name.IsTemporary)
        {
            return TemporaryKeyPrefix + name.Name;
        }

        var isNamesakeInOtherSchema = name.Name == origin.Name && name.Schema is not null && name.Schema != origin.Schema;
        return isNamesakeInOtherSchema ? name.ToString() : name.Name;
    }
}
