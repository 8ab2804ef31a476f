using Wrapper.Processes;

namespace Wrapper.LifeCycle.Steps;

/// <summary>
/// One condition of an <c>if</c> or <c>unless</c> setting. It decides whether dbwrap runs a step (an extra command of the user). A
/// condition "holds" if it is true. <c>file:PATH</c> holds if the file exists, and <c>succeeds:COMMAND</c> holds if the command exits with
/// 0. The answer of these two kinds can change while dbwrap runs, so <see cref="StepConditions"/> evaluates them late.
/// </summary>
/// <param name="Text">The condition as messages show it, such as <c>file:/data/seeded</c>.</param>
/// <param name="MustHold">True if the condition must hold (<c>if</c>), and false if it must not hold (<c>unless</c>).</param>
public sealed record StepCondition(string Text, bool MustHold)
{
    /// <summary>The path of a <c>file:</c> condition, or null for any other kind.</summary>
    public string? File { get; init; }

    /// <summary>The program of a <c>succeeds:</c> condition, or null for any other kind.</summary>
    public HelperProgram? Program { get; init; }

    /// <summary>The reason to show if this condition is not met, such as <c>file:/data/seeded does not hold</c>.</summary>
    public string UnmetReason => MustHold ? $"{Text} does not hold" : $"{Text} holds";

    /// <summary>Returns the condition with its keyword, such as <c>unless file:/data/seeded</c>.</summary>
    public override string ToString() => MustHold ? $"if {Text}" : $"unless {Text}";
}
