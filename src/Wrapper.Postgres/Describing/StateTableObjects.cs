using Wrapper.Schemas.Comparing;
using Wrapper.Schemas.Descriptions;

namespace Wrapper.Postgres.Describing;

/// <summary>
/// Deals with dbwrap's state tables among the objects that <see cref="PostgresDescriber"/> has read. These are the history (the table of
/// applied migrations), the journal (the <c>dbwrap_log</c> table, in which dbwrap logs what it does) and any other table whose name starts
/// with <c>dbwrap_</c>.
/// </summary>
/// <remarks>
/// A schema description must not include the state tables. Before the describer removes them, it uses them to find out which objects are
/// older than the first migration, and which role ran the migrations.
/// </remarks>
internal sealed class StateTableObjects(TableLocation history)
{
    /// <summary>
    /// Marks the objects that existed before the first migration, and the schemas in which another installation of dbwrap keeps its state.
    /// The drift check uses these marks to recognise objects that the migrations never managed.
    /// </summary>
    public void MarkObjectsOfOtherOrigin(Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        var historyAddress = FindHistoryAddress(objectsByAddress);
        var otherJournals = objectsByAddress.Values.Where(IsJournalOfOtherInstallation);
        var schemasOfOtherInstallations = otherJournals.Select(journal => journal.Schema).ToHashSet();

        // The members of a table, such as its columns, are not marked.
        var topLevelEntries = objectsByAddress.Where(entry => entry.Value.Parent is null).ToList();
        foreach (var (address, schemaObject) in topLevelEntries)
        {
            // PostgreSQL hands out oids in ascending order, and the history table is created before the first migration runs.
            var isOlderThanHistory = historyAddress is not null && address.Oid < historyAddress.Oid;
            var holdsAnotherHistory = schemaObject.Kind == ObjectKind.Schema && schemasOfOtherInstallations.Contains(schemaObject.Name);
            objectsByAddress[address] = schemaObject with
            {
                IsOlderThanHistory = isOlderThanHistory,
                HoldsAnotherHistory = holdsAnotherHistory,
            };
        }
    }

    /// <summary>
    /// Returns the owner of the history table, which is the role that ran the migrations. Returns null if there is no history.
    /// </summary>
    public string? FindHistoryOwner(Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        var historyTable = objectsByAddress.Values.FirstOrDefault(IsHistoryTable);
        return historyTable?[SchemaProperty.Owner];
    }

    /// <summary>Removes the state tables from a list, together with their columns, constraints, indexes and sequences.</summary>
    public void RemoveFrom(List<SchemaObject> objects)
    {
        var stateLabels = objects.Where(IsStateTableOrMember).Select(schemaObject => schemaObject.Label).ToHashSet();
        objects.RemoveAll(schemaObject => stateLabels.Contains(schemaObject.Label) || IsOwnedByAny(schemaObject, stateLabels));

        // A schema that had nothing but state tables exists only because of dbwrap. The schema "public" exists in every new database.
        var isHistorySchemaEmpty = !objects.Exists(schemaObject => schemaObject.Schema == history.Schema);
        if (isHistorySchemaEmpty && history.Schema != "public")
        {
            objects.RemoveAll(schemaObject => schemaObject.Kind == ObjectKind.Schema && schemaObject.Name == history.Schema);
        }
    }

    private CatalogAddress? FindHistoryAddress(Dictionary<CatalogAddress, SchemaObject> objectsByAddress)
    {
        foreach (var (address, schemaObject) in objectsByAddress)
        {
            if (IsHistoryTable(schemaObject))
            {
                return address;
            }
        }

        return null;
    }

    private bool IsHistoryTable(SchemaObject schemaObject) =>
        schemaObject.Kind == ObjectKind.Table && schemaObject.Schema == history.Schema && schemaObject.Name == history.Name;

    private bool IsJournalOfOtherInstallation(SchemaObject schemaObject) =>
        schemaObject.Kind == ObjectKind.Table && schemaObject.Name == StateTables.JournalName && schemaObject.Schema != history.Schema;

    private bool IsStateTableOrMember(SchemaObject schemaObject)
    {
        if (schemaObject.Kind != ObjectKind.Table && schemaObject.Parent is null)
        {
            return false;
        }

        var tableName = schemaObject.Parent ?? schemaObject.Name;
        var belongsToHistory = schemaObject.Schema == history.Schema && tableName == history.Name;
        return belongsToHistory || tableName.StartsWith(SchemaDescription.StateTablePrefix, StringComparison.Ordinal);
    }

    /// <summary>
    /// Whether the object is a sequence whose owning column has one of the labels, such as <c>column public.dbwrap_log.id</c>.
    /// </summary>
    private static bool IsOwnedByAny(SchemaObject schemaObject, HashSet<string> labels)
    {
        var owningColumnLabel = SchemaLookups.GetOwningColumnLabel(schemaObject);
        return owningColumnLabel is not null && labels.Contains(owningColumnLabel);
    }
}
