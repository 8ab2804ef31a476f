using Wrapper.Migrations.Databases;

namespace Wrapper.Migrations.Guarding;

/// <summary>Views, routines and parent tables: the names behind which other tables stand. They are matched by word alone.</summary>
internal sealed class TableDependencies
{
    private readonly Dictionary<string, HashSet<string>> words = new(StringComparer.OrdinalIgnoreCase);

    public void Learn(ISqlSession session)
    {
        foreach (var row in session.Read(session.Engine.Census.Readers))
        {
            Add(row.Text(0), row.Text(1));
        }
    }

    public void Add(string name, string text)
    {
        words.TryAdd(name, new(StringComparer.OrdinalIgnoreCase));
        var spaced = new string([.. text.Select(letter => char.IsLetterOrDigit(letter) || letter == '_' ? letter : ' ')]);
        words[name].UnionWith([text, .. spaced.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
    }

    /// <summary>The words in what these names stand for, however deep.</summary>
    public HashSet<string> Behind(IEnumerable<string> names)
    {
        var found = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        for (var open = new Stack<string>(names); open.TryPop(out var name);)
        {
            foreach (var word in (words.GetValueOrDefault(name) ?? []).Where(found.Add))
            {
                open.Push(word);
            }
        }

        return found;
    }
}
