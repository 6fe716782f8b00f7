// Whether the kernel that made this explorer can still hear it.

const GONE = ["restarting", "autorestarting", "terminating", "dead"];
const TROUBLES = {
  gone:
    "The kernel has stopped or restarted, so this explorer no longer answers. Run its cell again: " +
    "the new one offers to restore your unsaved work.",
  away:
    "The connection to the kernel is lost, so these curves may be out of date. They come back with " +
    "it. If it stays away, reload the page and run the cell again to restore your work.",
  silent:
    "The kernel does not answer. It may be running another cell. If it was restarted, run this " +
    "cell again to restore your work.",
};

const IN_A_LECTURE = "The program behind this page does not answer. If that lasts, reload the page: it offers your unsaved work back.";

/** Whether this is a page of `finco present`, which has no cells and no menus. */
export const isLecture = () => "voila" in document.body.dataset;

export const troubleText = (trouble) => (isLecture() ? IN_A_LECTURE : TROUBLES[trouble]);

/** Call `report` with "gone", "away" or "back" as that happens. Some front ends cannot tell. */
export function watchKernel(model, report, signal) {
  const manager = model.widget_manager;
  const kernel = manager?.kernel;
  const listen = (source, handler) => {
    source?.connect?.(handler);
    signal.addEventListener("abort", () => source?.disconnect?.(handler));
  };
  listen(kernel?.statusChanged, (_, status) => GONE.includes(status) && report("gone"));
  listen(kernel?.disposed, () => report("gone"));
  listen(kernel?.connectionStatusChanged, (_, status) => report(status === "connected" ? "back" : "away"));
}

/**
 * If a busy page takes over two seconds to load this script, anywidget drops every later message
 * from the kernel. The script is loaded by now, so hand them straight to Jupyter's own model.
 */
export async function hearAllMessages(model) {
  const own = await model.widget_manager?.get_model?.(model.get("_name"));
  const plain = own && Object.getPrototypeOf(Object.getPrototypeOf(own))._handle_comm_msg;
  if (plain) own.comm?.on_msg?.(plain.bind(own));
}
