using Xunit.Abstractions;
using Xunit.Sdk;

namespace Wrapper.BlackBoxTests.Harness.EngineTraits;

/// <summary>
/// A fact, or one case of a theory. The case takes its <see cref="EngineTrait"/> from its arguments, and tells the harness when the
/// case is running.
/// </summary>
public sealed class EngineTestCase : XunitTestCase
{
    [Obsolete("Only xUnit calls this constructor, when it deserializes a test case.")]
    public EngineTestCase() { }

    /// <param name="arguments">Null for a fact.</param>
    public EngineTestCase(IMessageSink diagnostics, ITestFrameworkDiscoveryOptions options, ITestMethod method, object[]? arguments)
        : base(diagnostics, options.MethodDisplayOrDefault(), options.MethodDisplayOptionsOrDefault(), method, arguments) { }

    public override async Task<RunSummary> RunAsync(
        IMessageSink diagnosticMessageSink,
        IMessageBus messageBus,
        object[] constructorArguments,
        ExceptionAggregator aggregator,
        CancellationTokenSource cancellationTokenSource
    )
    {
        // This method has to be async, so that the running test is forgotten again when the method returns.
        EngineTrait.SetRunningTest(this);
        return await base.RunAsync(diagnosticMessageSink, messageBus, constructorArguments, aggregator, cancellationTokenSource);
    }

    protected override void Initialize()
    {
        base.Initialize();
        EngineTrait.AddFromArguments(this);
    }
}
