using Wrapper.Migrations.Sql;

namespace Wrapper.Migrations.Guarding;

/// <summary>Where the rows of one table are, statement by statement.</summary>
internal sealed class RowLineage(QualifiedName origin, TableDependencies readers)
{
    // Each table that has been filled from it, and whether that one has borne its name.
    private readonly Dictionary<string, bool> copies = [];
    private string? original = origin.Name;
    private bool mayBeAnywhere;

    public void Follow(TableEvent found)
    {
        var name = Key(found.Table);
        switch (found.Deed)
        {
            case Deed.Create when !found.IsInBlock:
            case Deed.Drop or Deed.Truncate or Deed.DeleteAll:
                copies.Remove(name);
                original = original == name ? null : original;
                break;
            case Deed.Rename when Key(found.NewName!) is var newName:
                original = original == name ? newName : original;
                if (copies.Remove(name, out var hadName))
                {
                    copies[newName] = hadName || newName == origin.Name;
                }

                break;
            case Deed.Copy:
                var behind = readers.Behind(found.Sources.Select(source => source.Name));
                var isRead = found.Sources.Select(Key).Any(source => source != name && Holds(source)) || behind.Any(Holds);
                mayBeAnywhere |= behind.Contains("select") && (behind.Contains("execute") || (isRead && behind.Contains("insert")));
                if (isRead && found.Table != TableEvent.Nowhere)
                {
                    copies[name] = copies.GetValueOrDefault(name) || name == origin.Name;
                }

                break;
            case Deed.CopyUnseen:
                mayBeAnywhere = true;
                break;
        }
    }

    /// <param name="later">What the script does in its later transactions.</param>
    public IEnumerable<string> Heirs(List<TableEvent> later)
    {
        // A partition is filled through its parent.
        var mayBeNamesake = mayBeAnywhere || readers.Behind(copies.Keys).Contains(origin.Name);
        return copies.Keys.Where(TakesItsPlace).Concat(mayBeNamesake ? [origin.Name] : []);

        bool TakesItsPlace(string copy)
        {
            var onward = new RowLineage(origin, readers) { original = null, copies = { [copy] = copies[copy] } };
            later.ForEach(onward.Follow);
            return onward.copies.ContainsValue(true);
        }
    }

    private bool Holds(string name) =>
        name.Equals(original, StringComparison.OrdinalIgnoreCase) || copies.Keys.Contains(name, StringComparer.OrdinalIgnoreCase);

    /// <summary>Only a namesake in another schema has to be told apart.</summary>
    private string Key(QualifiedName name) =>
        name.Name == origin.Name && (name.Schema ?? origin.Schema) != origin.Schema ? name.ToString() : name.Name;
}
