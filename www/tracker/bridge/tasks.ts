const waiting: (() => void)[] = [];
let channel: MessageChannel | undefined;

/** Runs after the app's pending promises, without the delay that timers get in a hidden tab. */
export function nextTask(task: () => void) {
  if (!channel) {
    channel = new MessageChannel();
    channel.port1.onmessage = () => waiting.shift()?.();
  }
  waiting.push(task);
  channel.port2.postMessage(0);
}
