namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>
/// Whether a refusal can be put down to a mistake. One that was taken back before any row changed is no excuse any more.
/// </summary>
public sealed class Blame
{
    private readonly List<Action> remedies = [];
    private bool isLasting;

    public bool Excuses => isLasting || CanTakeBack;

    public bool CanTakeBack => remedies.Count > 0;

    public void Until(Action remedy) => remedies.Add(remedy);

    public void ForGood() => isLasting = true;

    public void RowsChanged() => isLasting |= CanTakeBack;

    public void TakeBack()
    {
        remedies.ForEach(remedy => remedy());
        remedies.Clear();
    }
}
