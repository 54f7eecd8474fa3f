// Requests to the console's JSON API.

const TIMEOUT_MS = 60_000; // a manual command is answered only once its position is confirmed

export class ApiError extends Error {
  /** `status` is 0 if there was no answer. */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function address(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null && value !== ""));
  return `/api/${path}${given.size ? `?${given}` : ""}`;
}

async function request(url, options, ifUnanswered, timeoutMs = TIMEOUT_MS) {
  let response, body;
  try {
    response = await fetch(url, { ...options, signal: AbortSignal.timeout(timeoutMs) });
    body = await response.text();
  } catch {
    throw new ApiError(0, ifUnanswered);
  }
  const answer = body && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(body) : body;
  if (response.ok) return answer;
  if (response.status === 401) window.dispatchEvent(new Event("unauthorised"));
  throw new ApiError(response.status, answer.detail ?? `The server answered with status ${response.status}.`);
}

export const get = (path, query, timeoutMs) =>
  request(address(path, query), {}, "The server did not answer.", timeoutMs);

export function send(path, body, method = "POST") {
  const headers = { "Content-Type": "application/json", "X-Requested-With": "gridmend" };
  const doubt = "The server did not answer. It may still have acted: check the event log before you try again.";
  return request(address(path), { method, headers, body: body && JSON.stringify(body) }, doubt);
}
