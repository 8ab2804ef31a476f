using Wrapper.Migrations.Databases;
using Wrapper.Migrations.Sql.Statements;

namespace Wrapper.Migrations.Guarding;

/// <summary>Everything that some views or routines use, directly or through other views and routines.</summary>
/// <param name="Names">The names in the definitions. The set ignores case.</param>
/// <param name="Definitions">What each of the definitions refers to.</param>
internal sealed record IndirectReferences(IReadOnlySet<string> Names, IReadOnlyList<SqlReferences> Definitions)
{
    public bool MayQuery => Definitions.Any(definition => definition.MayQuery);

    public bool MayInsert => Definitions.Any(definition => definition.MayInsert);

    public bool MayTruncate => Definitions.Any(definition => definition.MayTruncate);

    public bool MayRunDynamicSql => Definitions.Any(definition => definition.MayRunDynamicSql);
}

/// <summary>
/// Records which tables each view, routine and partitioned table uses. A statement can affect a table indirectly through these objects.
/// Objects are matched by their name alone, without schema or case, so the answers might include too much but miss nothing.
/// </summary>
internal sealed class TableDependencies
{
    /// <summary>
    /// The outer key is an object's name. The inner key is the text of one definition of that object. A text is parsed only when it is
    /// first needed.
    /// </summary>
    private readonly Dictionary<string, Dictionary<string, Lazy<SqlReferences>>> definitionsByName = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Adds the objects that the database has now. Objects that were added earlier stay, even if they have been dropped.</summary>
    public void ReadCatalog(ISqlSession session)
    {
        foreach (var row in session.Read(session.Engine.Census.ListReadersSql))
        {
            Add(name: row.Text(0), definition: row.Text(1), session.Engine.Syntax);
        }
    }

    /// <param name="definition">
    /// The code of a view or a routine. It can also be just the name of a table that the object reads. For example, a partitioned table has
    /// one such definition for each partition.
    /// </param>
    public void Add(string name, string definition, SqlSyntax syntax)
    {
        if (!definitionsByName.TryGetValue(name, out var definitions))
        {
            definitions = [];
            definitionsByName[name] = definitions;
        }

        definitions.TryAdd(definition, new Lazy<SqlReferences>(() => syntax.FindReferencesInCode(definition)));
    }

    /// <summary>
    /// Finds everything that the named objects use. If the view <c>a</c> reads the view <c>b</c>, which reads the table <c>c</c>, the
    /// result for <c>a</c> includes <c>b</c> and <c>c</c>. The names themselves are only included if a definition refers to them.
    /// </summary>
    public IndirectReferences FindIndirectReferences(IEnumerable<string> names)
    {
        var reachedNames = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        var reachedDefinitions = new List<SqlReferences>();
        var namesToVisit = new Stack<string>(names);
        while (namesToVisit.TryPop(out var name))
        {
            foreach (var (text, references) in definitionsByName.GetValueOrDefault(name) ?? [])
            {
                reachedDefinitions.Add(references.Value);

                // The whole text counts as a name too. It might be the name of a partition, such as: order items. Without quotes, the
                // parser would interpret that text as two names.
                foreach (var referencedName in references.Value.PossibleNames.Append(text))
                {
                    var isNew = reachedNames.Add(referencedName);
                    if (isNew)
                    {
                        namesToVisit.Push(referencedName);
                    }
                }
            }
        }

        return new IndirectReferences(reachedNames, reachedDefinitions);
    }
}
